using MathNet.Numerics.Distributions;
using Varcomp.Models.Predicting;
using Varcomp.Numerics;

namespace Varcomp.Models.Diagnostics;

/// <summary>A row that the model fits badly.</summary>
internal sealed record Outlier(string Place, double Response, double Fitted, double Standardized);

/// <summary>
/// A fit's conditional residuals, standardized as √w (y − x'β − z'u) / σ. Under a structure they are whitened, so that they too should
/// look independent with unit variance. A generalized model's are its quantile residuals.
/// </summary>
internal sealed class Residuals
{
    private const int TailRows = 50;
    private const double QuantileGap = 0.02;

    private readonly NewRows _rows;
    private readonly double[] _fitted;
    private readonly double[] _standardized;

    // What says how far off a row is: the same, unless those are partly drawn at random.
    private readonly double[] _misses;

    public Residuals(FittedModel fit, NewRows rows, IReadOnlyList<Prediction> fitted)
    {
        (_rows, _fitted, _standardized) = (rows, new double[fitted.Count], new double[fitted.Count]);

        // Plain loops, since every fit that prints text comes here and generic code would have to be compiled first.
        for (var (i, deviation) = (0, fit.Components[^1].StandardDeviation); i < _fitted.Length; i++)
            (_fitted[i], _standardized[i]) = (fitted[i].Value!.Value, (fitted[i].Residual ?? 0) * (rows.RootWeights?[i] ?? 1) / deviation);
        if (fit.Family != ResponseFamily.Gaussian)
        {
            (_standardized, _misses) = QuantileResiduals.Of(fit, fitted);
            return;
        }

        Dependence = fit.Model.Problem.Structured is null ? null : new Dependence(fit);
        _misses = _standardized = Dependence?.Whitened ?? _standardized;
    }

    /// <summary>Null without a structure.</summary>
    public Dependence? Dependence { get; }

    public PlotPoint[] AgainstFitted() => Thinning.Scatter(_fitted, _standardized);

    /// <summary>At the plotting positions of Blom (1958).</summary>
    public List<PlotPoint> AgainstNormal()
    {
        var ordered = (double[])_standardized.Clone();
        Array.Sort(ordered);
        var (n, last) = (ordered.Length, -1);
        List<PlotPoint> points = [];
        for (var i = 0; i < n; i++)
        {
            var quantile = Normal.InvCDF(0, 1, (i + 0.625) / (n + 0.25));
            if (n > Thinning.MostPoints && Math.Min(i, n - 1 - i) >= TailRows && quantile - points[^1].X < QuantileGap)
                continue;
            points.Add(new PlotPoint(quantile, ordered[i], i - last));
            last = i;
        }

        return points;
    }

    /// <summary>The rows beyond Bonferroni's limit, which normal errors pass in at most one data set of twenty.</summary>
    public (int Count, Outlier[] Largest) Outliers(int most)
    {
        var limit = -Normal.InvCDF(0, 1, 0.025 / _fitted.Length);
        var beyond = Array.FindAll(Vectors.Indices(_fitted.Length), i => Math.Abs(_misses[i]) > limit);
        if (beyond.Length == 0)
            return (0, []);
        return (beyond.Length, [.. beyond.OrderByDescending(i => Math.Abs(_misses[i])).Take(most).Select(Describe)]);
    }

    private Outlier Describe(int i) =>
        new(_rows.Frame.Locate(i), _rows.Response.Span[_rows.Frame.TableRow(i)], _fitted[i], _misses[i]);
}
