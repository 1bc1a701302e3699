using Varcomp.Models.Design;
using Varcomp.Numerics;

namespace Varcomp.Models.Estimation;

/// <summary>The estimates with their standard errors.</summary>
internal sealed class ComponentTable
{
    private readonly Matrix? _covariance;
    private readonly double _mean;

    /// <param name="covariance">W in the point's frame and the user's units.</param>
    public ComponentTable(PreparedModel model, EstimateData estimates, Matrix? covariance)
    {
        (_covariance, _mean) = (covariance, model.Data.ResponseMean);
        var layout = model.Problem.Layout;
        var functions = new ComponentFunctions(layout, estimates.Point, estimates.Scale * Math.Pow(model.Data.Products.ResponseScale, 2));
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
        Covariances = new CovarianceComponent[layout.Covariances.Length];
        for (var k = 0; k < Covariances.Length; k++)
            Covariances[k] = DescribeCovariance(layout, functions, layout.Covariances[k], estimates.Unconstrained);
        int[] order = [.. layout.Variances, .. layout.Covariances];
        ParameterCovariance = covariance?.Between(estimates.Point.ToUser(layout).SelectRows(order));
    }

    public VarianceComponent[] Components { get; }

    public CovarianceComponent[] Covariances { get; }

    public VarianceComponent Total { get; }

    public Matrix? ParameterCovariance { get; }

    private double? StandardError(Derived? function) =>
        function is not null && _covariance is { } covariance ? Math.Sqrt(Math.Max(0, covariance.Quadratic(function.Gradient))) : null;

    private VarianceComponent Describe(
        (string Group, string Term) name, Derived variance, Derived? share, bool isSlope, double? unconstrained) =>
        new(name.Group, name.Term, variance.Value, StandardError(variance), share?.Value ?? 1, StandardError(share),
            isSlope || _mean <= 0 ? null : 100 * Math.Sqrt(variance.Value) / _mean, unconstrained);

    private CovarianceComponent DescribeCovariance(ParameterLayout layout, ComponentFunctions functions, int index, double[]? unconstrained)
    {
        var (t, row, column) = layout.Parameters[index];
        var covariance = functions.Parameter(index);
        var product = Deviation(row) * Deviation(column);
        var term = layout.Terms[t];
        return new CovarianceComponent(term.Group, term.Columns[column], term.Columns[row], covariance.Value,
            product > 0 ? Math.Clamp(covariance.Value / product, -1, 1) : null, StandardError(covariance), unconstrained?[index]);

        double Deviation(int effect) =>
            Math.Sqrt(functions.Parameter(Array.IndexOf(layout.Parameters, new Parameter(t, effect, effect))).Value);
    }
}
