using Varcomp.Models.Covariance;
using Varcomp.Models.Design;
using Varcomp.Models.Estimation;
using Varcomp.Numerics;

namespace Varcomp.Models.Diagnostics;

/// <summary>The likeness of the residuals of pairs of rows at one distance within their blocks.</summary>
/// <param name="Before">Of the residuals divided by their standard deviations.</param>
/// <param name="After">Of the whitened residuals.</param>
internal sealed record DependencePoint(double Distance, int Pairs, double Before, double After);

/// <summary>
/// A structured fit's conditional residuals, and how alike those of nearby rows are before and after the structure is taken out:
/// their autocorrelation by lag along one row of levels, and otherwise their semivariogram (Matheron, 1963).
/// </summary>
internal sealed class Dependence
{
    private const int Steps = 15;
    private const int FewestPairs = 5;
    private const double MostPairs = 2e7;

    private readonly ResidualBlocks _blocks;
    private readonly double[] _scaled;
    private readonly double[] _whitened;

    public Dependence(FittedModel fit)
    {
        var (design, point) = (fit.Model.Problem.Structured!, fit.Estimates.Data.Point);
        var system = new StructuredSystem(fit.Model.Problem, design.System, fit.Fits.Cancellation);
        system.Factor(point);
        var residuals = system.ResidualWeights * system.Conditional();
        (_blocks, _scaled, _whitened) = (design.Rows.Residual, residuals.Data, system.Residual.Whiten(residuals).Data);
        var (entries, unused) = (Array.ConvertAll(design.Arms, arm => arm.Structure.At(arm.Own(point.Shape))), new List<Partial>());
        for (var block = 0; block < _blocks.Count; block++)
        {
            for (var i = _blocks.Starts[block]; i < _blocks.Starts[block + 1]; i++, unused.Clear())
                _scaled[i] /= Math.Sqrt(entries[_blocks.Arm(block)](_blocks.Levels[i], _blocks.Levels[i], unused));
        }

        Whitened = Array.ConvertAll(design.Rows.Places, place => _whitened[place]);
    }

    /// <summary>By row of the frame. They should look independent, with unit variance.</summary>
    public double[] Whitened { get; }

    public bool IsVariogram => _blocks.Form.Levels.Length != 1;

    /// <summary>None where the residuals are taken as independent.</summary>
    public List<DependencePoint> Points()
    {
        var (form, sums) = (_blocks.Form, new Matrix(4, Steps + 1));
        var (unit, isPlane) = (form.Points is null ? 1 : form.Spacing, form.Axes.Length > 1);
        var pairs = Enumerable.Range(0, _blocks.Count).Sum(block =>
            _blocks.LevelsOf(block).Length * (isPlane ? _blocks.LevelsOf(block).Length : 1.0 * Steps));
        for (int block = 0, stride = 1 + (int)(pairs / MostPairs); block < _blocks.Count && form.Kind is not ("diag" or "known"); block++)
        {
            for (var i = _blocks.Starts[block]; i < _blocks.Starts[block + 1]; i += stride)
            {
                for (var j = i + 1; j < _blocks.Starts[block + 1]; j++)
                {
                    var distance = Distance(_blocks.Levels[i], _blocks.Levels[j]);
                    if (distance / unit < Steps + 0.5)
                        Vectors.AddScaled(sums.Column((int)Math.Round(distance / unit)), 1,
                            [1, distance, Likeness(_scaled, i, j), Likeness(_whitened, i, j)]);
                    else if (!isPlane)
                        break;
                }
            }
        }

        double MeanSquare(double[] values) => values.Take(Whitened.Length).Average(value => value * value);
        var (before, after) = (MeanSquare(_scaled), MeanSquare(_whitened));
        return [.. Enumerable.Range(0, sums.Columns).Select(step => sums.Column(step).ToArray()).Where(sum => sum[0] >= FewestPairs)
            .Select(sum => new DependencePoint(sum[1] / sum[0], (int)sum[0], sum[2] / sum[0] / before, sum[3] / sum[0] / after))];
    }

    private double Likeness(double[] values, int i, int j) => IsVariogram ? Math.Pow(values[i] - values[j], 2) / 2 : values[i] * values[j];

    private double Distance(int a, int b) => _blocks.Form switch
    {
        { Points: { } points } => Spatial.Distance(points, a, b),
        { Levels: [_, { Length: var width }] } => double.Hypot((a / width) - (b / width), (a % width) - (b % width)),
        _ => b - a,
    };
}
