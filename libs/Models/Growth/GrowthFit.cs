using MathNet.Numerics;
using MathNet.Numerics.Distributions;
using Varcomp.Models.Growth;
using Varcomp.Numerics;

namespace Varcomp.Models;

/// <summary>A fitted growth curve model. Its tests and intervals are asymptotic, and include the cost of estimating W.</summary>
public sealed class GrowthFit
{
    private static readonly StoredFormat Format = new("growth estimates", 1);

    private readonly GrowthEstimates _estimates;
    private readonly GrowthFunctions _functions;
    private readonly Matrix _componentRoot;
    private CoefficientDistribution? _distribution;

    internal GrowthFit(GrowthModel model, GrowthEstimates estimates)
    {
        (Model, _estimates) = (model, estimates);
        _functions = new GrowthFunctions(Data.Fixed, Data.Within);
        _componentRoot = model.Basis.ToUser(estimates.Root);
        var values = model.Basis.ToUser(Matrix.FromColumn(estimates.Components));
        Components = [.. model.Basis.Names.Select((name, i) =>
            new GrowthComponent(name, values[i, 0], Finite(Vectors.Norm(_componentRoot.Row(i)))))];
        Findings = model.Basis.HasIndefiniteCoefficients(estimates.Components)
            ? [new Finding("INDEFINITE_COEFFICIENTS", Severity.Warning, "The random coefficients have a negative variance or a correlation "
                + "beyond 1, although W is positive definite. `varcomp fit` keeps them within bounds.")]
            : [];
    }

    public GrowthModel Model { get; }

    public GrowthMethod Method => _estimates.Method;

    public IReadOnlyList<GrowthComponent> Components { get; }

    /// <summary>What was noticed in the estimates.</summary>
    public IReadOnlyList<Finding> Findings { get; }

    private GrowthData Data => Model.Data;

    private CoefficientDistribution Distribution => _distribution ??= new CoefficientDistribution(Data, Model.Basis, _estimates);

    /// <exception cref="InputException">The stream does not hold estimates of such a model.</exception>
    public static GrowthFit Load(GrowthModel model, Stream stream)
    {
        var estimates = Format.Read<GrowthEstimates>(stream);
        var fits = estimates.Components.Length == model.Basis.Names.Length
            && new Cholesky(model.Basis.Combine(estimates.Components)).HasFullRank;
        return fits ? new GrowthFit(model, estimates) : throw new InputException("These estimates belong to another growth model.");
    }

    public void Save(Stream stream) => Format.Write(stream, _estimates);

    /// <summary>Ŵ, the covariance among the times.</summary>
    public double[,] Covariance() => GrowthInput.ToArray(Model.Basis.Combine(_estimates.Components));

    /// <summary>The covariance of the components' estimates.</summary>
    public double[,] ComponentCovariance() => GrowthInput.ToArray(_componentRoot * _componentRoot.T);

    /// <summary>B, column by column, without the rows of aliased columns of X.</summary>
    public IReadOnlyList<GrowthCoefficient> Coefficients(double level = 0.95) =>
        Entries(Data.Fixed.Condition(_functions.Left(null)), Data.Within.ToUser, Data.Fixed.KeptNames(), Data.Within.Names(), level);

    /// <summary>Estimates CBD and tests that it is zero.</summary>
    /// <param name="left">C, with a column for each of <see cref="GrowthModel.RowNames"/>; null for the identity.</param>
    /// <param name="right">D, with a row for each of <see cref="GrowthModel.ColumnNames"/>; null for the identity.</param>
    /// <exception cref="InputException">A size is wrong, or a function is not estimable.</exception>
    public GrowthHypothesis Test(double[,]? left, double[,]? right = null, double level = 0.95)
    {
        var count = (long)(left?.GetLength(0) ?? Model.Rank) * (right?.GetLength(1) ?? Data.Within.Terms);
        if (count > GrowthInput.MostTestedFunctions)
            throw GrowthInput.Error("left", $"CBD has {count} entries, over the limit of {GrowthInput.MostTestedFunctions}.");
        Matrix c = _functions.Left(left), d = _functions.Right(right);
        var (rows, columns) = _functions.Independent(c, d);
        var factor = new Cholesky(Distribution.Covariance(rows, columns), GrowthInput.Definite);
        if (!factor.HasFullRank)
            throw GrowthInput.Error("right", "W is so near to singular that the functions in CBD cannot be told apart.");
        var standardized = factor.Forward(Matrix.FromColumn(Distribution.Estimate(rows, columns).Data).T);
        var (statistic, df) = (Finite(standardized.Inner(standardized)), standardized.Columns);

        (c, d) = (Data.Fixed.Condition(c), Data.Within.ToUser * d);
        var rowNames = left is null ? Data.Fixed.KeptNames() : Numbered("c", c.Rows);
        var entries = Entries(c, d, rowNames, right is null ? Data.Within.Names() : Numbered("d", d.Columns), level);
        return new GrowthHypothesis(statistic, df, SpecialFunctions.GammaUpperRegularized(df / 2.0, statistic / 2), entries,
            GrowthInput.ToArray(Distribution.Covariance(c, d)), CriticalValue(df, level));
    }

    /// <summary>Estimates tr(F'B), the sum of B's entries weighted by F's.</summary>
    /// <exception cref="InputException">The size is not B's, or the function is not estimable.</exception>
    public GrowthEstimate Trace(double[,] weights, double level = 0.95)
    {
        var (estimate, error) = Distribution.Trace(_functions.Trace(weights));
        return Interval(estimate, error, Quantile(level));
    }

    /// <summary>A curve for each distinct row of X, or one for the average row when those are over 24.</summary>
    public IReadOnlyList<GrowthCurve> Curves(double level = 0.95)
    {
        var rows = new Matrix([.. Data.Groups.SelectMany(group => group.Row)], 0, Data.Fixed.Columns.Length, Data.Groups.Length).T;
        var left = Data.Fixed.Condition(rows.SelectColumns(Data.Fixed.Kept));
        var fitted = Points(left, Data.Within.Orthonormal, Data.Within.Times, level);
        var drawn = Points(left, Data.Within.OnGrid, Data.Within.Grid, level);
        return [.. Data.Groups.Select((group, g) => new GrowthCurve(group.Label, group.Count, group.Means, fitted[g], drawn[g]))];
    }

    private static string[] Numbered(string prefix, int count) => [.. Enumerable.Range(1, count).Select(number => $"{prefix}{number}")];

    private static double Checked(double level) =>
        level is > 0 and < 1 ? level : throw GrowthInput.Error("level", "--level must be between 0 and 1, such as 0.95.");

    private static double Quantile(double level) => -Normal.InvCDF(0, 1, (1 - Checked(level)) / 2);

    private static double CriticalValue(int df, double level) => ChiSquared.InvCDF(df, Checked(level));

    private static double Finite(double value) =>
        double.IsFinite(value) ? value : throw new InputException("A result overflows. Change the unit of the responses or of the times.");

    private static GrowthEstimate Interval(double estimate, double error, double multiple) => new(
        Finite(estimate), Finite(error), estimate - (multiple * error), estimate + (multiple * error),
        estimate == 0 ? 1 : SpecialFunctions.Erfc(Math.Abs(estimate / error) / Math.Sqrt(2)));

    private GrowthCoefficient[] Entries(Matrix left, Matrix right, string[] rows, string[] columns, double level)
    {
        var quantile = Quantile(level);
        Matrix estimates = Distribution.Estimate(left, right), errors = Distribution.StandardErrors(left, right);
        return [.. columns.SelectMany((column, j) => rows.Select((row, i) =>
            new GrowthCoefficient(row, column, Interval(estimates[i, j], errors[i, j], quantile))))];
    }

    // The band is Scheffé's: the shadow of the confidence ellipsoid for one curve's coefficients.
    private GrowthCurvePoint[][] Points(Matrix left, Matrix right, double[] times, double level)
    {
        double point = Quantile(level), band = Math.Sqrt(CriticalValue(Data.Within.Terms, level));
        Matrix means = Distribution.Estimate(left, right), errors = Distribution.StandardErrors(left, right);
        return [.. Enumerable.Range(0, left.Rows).Select(g => times.Select((time, t) =>
        {
            GrowthEstimate here = Interval(means[g, t], errors[g, t], point), all = Interval(means[g, t], errors[g, t], band);
            return new GrowthCurvePoint(time, here.Estimate, here.StandardError, here.Lower, here.Upper, all.Lower, all.Upper);
        }).ToArray())];
    }
}
