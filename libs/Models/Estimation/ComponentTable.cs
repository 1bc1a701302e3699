using Varcomp.Models.Design;
using Varcomp.Numerics;

namespace Varcomp.Models.Estimation;

/// <summary>The estimates with their standard errors.</summary>
internal sealed class ComponentTable
{
    private const int MostShownLevels = 24;

    private readonly Matrix? _covariance;
    private readonly Matrix? _monteCarlo;
    private readonly double _mean;

    // Whether W holds the parameters on a boundary fixed, so that a standard error of zero means none.
    private readonly bool _holdsEnds;

    /// <param name="covariance">W over the functions' parameters.</param>
    public ComponentTable(PreparedModel model, EstimateData estimates, ComponentFunctions functions, Matrix? covariance)
    {
        (_covariance, _mean, _holdsEnds) = (covariance, model.Data.ResponseMean, model.Problem.Structured is not null);
        _monteCarlo = estimates.MonteCarlo?.Parameters;
        var layout = model.Problem.Layout;
        var vanished = estimates.Ending == Ending.ResidualVanished;
        Components = new VarianceComponent[layout.Variances.Length];
        for (var k = 0; k < Components.Length; k++)
        {
            var i = layout.Variances[k];
            var isSlope = i < layout.Residual && !layout.Terms[layout.Parameters[i].Term].IsIntercept
                && layout.Name(i).Term != MatrixColumn.InterceptName;
            var zero = vanished && i == layout.Residual ? new Derived(0, []) : null;
            Components[k] = Describe(
                layout.Name(i), zero ?? functions.Parameter(i), zero ?? functions.Share(i), isSlope, estimates.Unconstrained?[i]);
        }

        Total = Describe(("Total", ""), functions.Total, null, isSlope: false, null);
        Covariances = new CovarianceComponent[layout.ListedCovariances.Length];
        for (var k = 0; k < Covariances.Length; k++)
            Covariances[k] = DescribeCovariance(layout, functions, layout.ListedCovariances[k], estimates.Unconstrained);
        int[] order = [.. layout.Variances, .. layout.ListedCovariances];
        var gradients = new Matrix(covariance?.Rows ?? 0, order.Length);
        for (var k = 0; k < order.Length && covariance is not null; k++)
            functions.Parameter(order[k]).Gradient.CopyTo(gradients.Column(k));
        ParameterCovariance = covariance?.Between(gradients.T);
        Parameters = Array.ConvertAll(functions.Figures, figure =>
            new StructureParameter(figure.Group, figure.By, figure.Name, figure.Function.Value, StandardError(figure.Function)));
        Matrices = model.Problem.Structured is { } design ? Tabulate(design, estimates.Point.Shape, functions) : [];
    }

    public VarianceComponent[] Components { get; }

    public CovarianceComponent[] Covariances { get; }

    public VarianceComponent Total { get; }

    public Matrix? ParameterCovariance { get; }

    public StructureParameter[] Parameters { get; }

    public StructureMatrix[] Matrices { get; }

    // Those with one row of labels and something off the diagonal.
    private static StructureMatrix[] Tabulate(StructuredDesign design, double[] shape, ComponentFunctions functions)
    {
        List<StructureMatrix> matrices = [];
        void Add(string group, string by, Covariance.StructureForm? form, Func<int, int, double> entry)
        {
            if (form is not { Levels: [var levels], Kind: not "diag" })
                return;
            var rows = new double[Math.Min(levels.Length, MostShownLevels)][];
            for (var a = 0; a < rows.Length; a++)
            {
                rows[a] = new double[rows.Length];
                for (var b = 0; b <= a; b++)
                    rows[a][b] = rows[b][a] = entry(a, b);
            }

            matrices.Add(new StructureMatrix(group, by, form.Kind, levels[..rows.Length], levels.Length, rows));
        }

        for (var t = 0; t < design.Terms.Length; t++)
            Add(design.Terms[t].Group, "", design.Terms[t].Form, (a, b) => functions.Entry(t, a, b).Value);
        foreach (var arm in design.Arms)
        {
            var entries = arm.Structure.At(arm.Own(shape));
            Add(arm.Group, arm.By, arm.Form, (a, b) => entries(a, b, []));
        }

        return [.. matrices];
    }

    private double? StandardError(Derived? function) =>
        function is not null && _covariance?.Quadratic(function.Gradient) is { } variance && (variance > 0 || !_holdsEnds)
            ? Math.Sqrt(Math.Max(0, variance))
            : null;

    private double? MonteCarloError(Derived function) =>
        _monteCarlo?.Quadratic(function.Gradient) is { } variance ? Math.Sqrt(Math.Max(0, variance)) : null;

    private VarianceComponent Describe(
        (string Group, string Term) name, Derived variance, Derived? share, bool isSlope, double? unconstrained) =>
        new(name.Group, name.Term, variance.Value, StandardError(variance), share?.Value ?? 1, StandardError(share),
            isSlope || _mean <= 0 ? null : 100 * Math.Sqrt(variance.Value) / _mean, unconstrained)
        { MonteCarloError = MonteCarloError(variance) };

    private CovarianceComponent DescribeCovariance(ParameterLayout layout, ComponentFunctions functions, int index, double[]? unconstrained)
    {
        var (t, row, column) = layout.Parameters[index];
        var (term, covariance, correlation) = (layout.Terms[t], functions.Parameter(index), functions.Correlation(index).Value);
        return new CovarianceComponent(term.Group, term.Columns[column], term.Columns[row], covariance.Value,
            double.IsFinite(correlation) ? Math.Clamp(correlation, -1, 1) : null, StandardError(covariance), unconstrained?[index])
        { MonteCarloError = MonteCarloError(covariance) };
    }
}
