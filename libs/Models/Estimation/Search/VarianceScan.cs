using Varcomp.Numerics;

namespace Varcomp.Models.Estimation;

/// <summary>
/// Looks along each variance, over all its decades, for a sign of another maximum. Taking the levels as independent, the criterion
/// along a direction follows from each level's information and score at the maximum. If the levels agree with the estimate, it
/// rises as its expectation does. Where it rises much less, levels that are informed at another scale prefer another variance.
/// </summary>
internal sealed class VarianceScan
{
    // A rise below this share of the expected one calls for a restart, once the expected rise is past the second figure.
    private const double Suspect = 0.5;
    private const double Far = 0.25;
    private const double Uneven = 100;
    private const int Octaves = 128;

    private readonly Likelihood _likelihood;
    private readonly Restriction? _restriction;
    private readonly MixedSystem _system;
    private readonly CovariancePoint _point;
    private readonly int[] _terms;

    // Laid out like Z: the scores, then the parts of their variance that estimating the coefficients takes away.
    private readonly Matrix _scores;

    /// <param name="likelihood">At a maximum.</param>
    public VarianceScan(Likelihood likelihood, Restriction? restriction)
    {
        (_likelihood, _restriction, _system, _terms) = (likelihood, restriction, likelihood.System, likelihood.Problem.FreeTerms);
        var (axes, spreads) = (likelihood.Layout.Map(t => _system.Point.Axes[_terms[t]]), new double[_terms.Length][]);
        for (var t = 0; t < spreads.Length; t++)
            spreads[t] = _system.Point.Spreads[_terms[t]];
        _point = new CovariancePoint(axes, spreads);
        var (solved, p) = (_system.SolvedBorder(), likelihood.Restricted ? _system.Products.FixedRank : 0);
        var weights = new Matrix(p + 1, solved.Rows);
        weights.RowRange(0, 1).Add(1 / Math.Sqrt(likelihood.Scale), Matrix.FromRow(_system.ResidualWeights));
        if (p > 0)
            _system.Border.InverseRoot().ColumnRange(0, p).T.CopyTo(weights.RowRange(1, p));
        _scores = weights * solved;
    }

    /// <summary>Whether the scan has met a term of several effects whose levels differ greatly in their information.</summary>
    public bool IsUneven { get; private set; }

    /// <summary>This consumes the factor.</summary>
    public List<CovariancePoint> Starts(double[] shape)
    {
        List<CovariancePoint> starts = [];
        for (var t = 0; t < _terms.Length; t++)
        {
            // Related levels cannot be taken as independent.
            if (_system.Products.Random.Groups[_system.Layout.Terms[_terms[t]].Grouping].Relation is not null)
                continue;
            foreach (var direction in Directions(t))
            {
                var held = Held(t, direction);
                var bins = Gather(t, direction, held);
                IsUneven |= direction.Length > 1 && bins.Length > 0 && bins[^1].Information > Uneven * bins[0].Information;
                for (var side = held > 0 ? -1 : 1; side <= 1 && bins.Length > 0; side += 2)
                {
                    if (Rival(bins, held, side) is not { } variance)
                        continue;
                    var matrices = _likelihood.Layout.Map(term => Matrix.FromDiagonal(_point.Spreads[term]));
                    matrices[t].AddProduct(variance - held, Matrix.FromColumn(direction), Matrix.FromRow(direction));
                    starts.Add(_point.With(matrices, _restriction?.Axes).Point with { Shape = shape });
                }
            }
        }

        return starts;
    }

    // In the point's frame: its axes, and for each of the user's effects the change of it alone and of all that goes with it.
    private List<double[]> Directions(int t)
    {
        var term = _likelihood.Layout.Terms[t];
        var (identity, usable) = (Matrix.Identity(term.Width), _restriction?.Axes[t] ?? term.Width);
        List<double[]> directions = [];
        for (var a = 0; a < usable; a++)
            directions.Add(identity.Row(a));
        if (term.Width == 1 || usable < term.Width)
            return directions;
        var toUser = term.Basis * _point.Axes[t];
        var fromUser = new Cholesky(_point.Axes[t].T * _point.Axes[t]).Solve(_point.Axes[t].T * term.BasisInverse).T;
        var together = toUser * Matrix.FromDiagonal(_point.Spreads[t]);
        for (var a = 0; a < 2 * term.Width; a++)
        {
            var direction = (a < term.Width ? fromUser : together).Row(a % term.Width);
            if (Vectors.Norm(direction) is > 0 and var length)
                directions.Add(Vectors.Scaled(1 / length, direction));
        }

        return directions;
    }

    // The variance along a direction that can be taken out of the term.
    private double Held(int t, double[] direction)
    {
        var sum = 0.0;
        for (var a = 0; a < direction.Length; a++)
            sum += direction[a] == 0 ? 0 : direction[a] * direction[a] / _point.Spreads[t][a];
        return 1 / sum;
    }

    // The levels by the octave of their information with that variance taken out.
    private Bin[] Gather(int t, double[] direction, double held)
    {
        var term = _system.Layout.Terms[_terms[t]];
        var (count, width, offset, _) = _system.Products.Random.Groups[term.Grouping];
        var (complements, weights) = (_system.Complements()[term.Grouping], _system.OverRoots(_terms[t], direction));
        Span<Bin> bins = stackalloc Bin[Octaves];
        var (along, lowest, highest) = (new double[_scores.Rows], Octaves, -1);
        var scores = new ColumnWalk(_scores);
        for (int level = 0, middle = int.MinValue; level < count; level++)
        {
            var information = 0.0;
            for (int b = 0, at = ((level * width) + term.First) * width + term.First; b < weights.Length; b++, at += width)
            {
                for (var a = b; a < weights.Length; a++)
                    information += (a == b ? 1 : 2) * weights[a] * weights[b] * complements[at + a];
            }

            if (!(information > 0))
                continue;
            SmallBlocks.SetCombination(along, scores, offset + (level * width) + term.First, weights);
            var (square, bare) = (along[0] * along[0], information / Math.Max(1 - (held * information), 1e-15));
            var octave = (int)(BitConverter.DoubleToInt64Bits(bare) >> 52);
            middle = middle == int.MinValue ? octave : middle;
            var place = Math.Clamp(octave - middle + (Octaves / 2), 0, Octaves - 1);
            var estimated = Vectors.Dot(along.AsSpan(1), along.AsSpan(1)) / information;
            bins[place].Add(bare, estimated < 1 ? 1 - estimated : 0, square / information);
            (lowest, highest) = (Math.Min(lowest, place), Math.Max(highest, place));
        }

        // What rounding leaves of no information must not pass for a little.
        var kept = 0;
        for (var place = lowest; place <= highest; place++)
        {
            if (bins[place].Information > 1e-13 * bins[highest].Information)
                bins[kept++] = bins[place];
        }

        return bins[..kept].ToArray();
    }

    // The variance on one side where the rise falls most short of the expected one, if it falls far enough.
    private double? Rival(Bin[] bins, double held, int side)
    {
        double least = 0.03 / bins[^1].Information, most = least;
        foreach (var bin in bins)
            most = Math.Max(most, 3 * (held + (1 / bin.Information)) * bin.Squares / Math.Max(bin.Df, 0.1));
        var (found, lowest, previous, isDip) = ((double?)null, Suspect, 0.0, false);
        for (var variance = side > 0 ? Math.Max(2 * held, least) : held / 2; variance <= most || side < 0; variance *= side > 0 ? 2 : 0.5)
        {
            var isLast = side < 0 && variance < least;
            var (rise, expected) = Rises(bins, held, isLast ? 0 : variance);

            // A dip is the best of signs, and its bottom the best of starts.
            if (rise < previous && expected > Far)
                (found, isDip) = (isLast ? 0 : variance, true);
            else if (!isDip && expected > Far && rise < lowest * expected)
                (found, lowest) = (isLast ? 0 : variance, rise / expected);
            previous = rise;
            if (isLast)
                break;
        }

        return found;
    }

    private (double Rise, double Expected) Rises(Bin[] bins, double held, double variance)
    {
        double logs = 0, squares = 0, expected = 0;
        foreach (var bin in bins)
        {
            var ratio = (1 + (held * bin.Information)) / (1 + (variance * bin.Information));
            (logs, squares, expected) =
                (logs - (bin.Df * Math.Log(ratio)), squares + (bin.Squares * (ratio - 1)), expected + (bin.Df * (ratio - 1)));
        }

        double Profiled(double change) =>
            _likelihood.DegreesOfFreedom * Math.Log(Math.Max(1e-3, 1 + (change / _likelihood.DegreesOfFreedom)));
        return (logs + Profiled(squares), logs + Profiled(expected));
    }

    /// <summary>Levels of like information, with their degrees of freedom and the squares of their standardized scores.</summary>
    private struct Bin
    {
        private double _sum;
        private int _count;

        // Not a number while it is empty.
        public readonly double Information => _sum / _count;

        public double Df { get; private set; }

        public double Squares { get; private set; }

        public void Add(double information, double df, double square) =>
            (_sum, _count, Df, Squares) = (_sum + information, _count + 1, Df + df, Squares + square);
    }
}
