using Varcomp.Models.Design;
using Varcomp.Numerics;

namespace Varcomp.Models.Estimation;

/// <summary>
/// The likelihood can have several maxima. Each one found is scanned for signs of another, which costs no factorization, and the
/// fit is repeated from wherever the scan points. A scan sees too little of few levels, and nothing of a rival that differs in
/// several variances at once, so a small model that could have one is also fitted from scattered starts.
/// No unit, row order or clock enters, so a batch or a replicate ends where a single fit does.
/// </summary>
internal sealed class GlobalSearch
{
    private const int MostScans = 4;
    private const int MostScattered = 12;
    private const int ScatteredEach = 3;
    private const int FewLevelsPerEffect = 10;
    private const int FewSpareRows = 30;
    private const double WorkForAllStarts = 1e6;

    // Two fits whose criteria are closer than this are taken as one.
    private const double Distinct = 1e-4;

    private readonly Likelihood _likelihood;
    private readonly Restriction? _restriction;
    private readonly List<Optimum> _maxima = [];
    private Optimum _best;
    private bool _isUneven;

    private GlobalSearch(Likelihood likelihood, Optimum first, Restriction? restriction)
    {
        (_likelihood, _best, _restriction) = (likelihood, first, restriction);
        if (first.Converged)
            _maxima.Add(first);
    }

    public static Optimum Minimize(
        Likelihood likelihood, CovariancePoint start, Action<List<Visit>>? report, Restriction? restriction = null) =>
        Improve(likelihood, new AverageInformation(likelihood, restriction).Minimize(start, report), restriction);

    /// <summary>The best maximum, with the others that were met.</summary>
    /// <param name="first">If it converged, the likelihood must be at its last point.</param>
    /// <param name="budget">The work that scattered starts may take, which a large model exceeds.</param>
    public static Optimum Improve(Likelihood likelihood, Optimum first, Restriction? restriction = null, double budget = WorkForAllStarts)
    {
        var search = new GlobalSearch(likelihood, first, restriction);
        if (double.IsFinite(first.Last.Criterion))
            search.Run(first, budget);
        var others = search._maxima.FindAll(other => !ReferenceEquals(other, search._best)).ConvertAll(other => other.Last);
        others.Sort((a, b) => a.Criterion.CompareTo(b.Criterion));
        return others.Count == 0 ? search._best : search._best with { Rivals = [.. others] };
    }

    /// <summary>Whether slopes rest on so few levels, or crossed terms on so few rows, that the criterion is far from a parabola.</summary>
    private static bool IsThin(Problem problem)
    {
        var (products, groups) = (problem.Products, problem.Products.Random.Groups);
        bool Crosses(BlockCoupling pair) => pair.Neighbours.Length > Math.Max(groups[pair.First].Count, groups[pair.Second].Count);
        return Array.Exists(groups, group => group.Width > 1 && group.Count < FewLevelsPerEffect * group.Width)
            || (products.Observations - products.FixedRank - products.Random.Order < FewSpareRows
                && Array.Exists(products.Random.Couplings, Crosses));
    }

    private void Run(Optimum first, double budget)
    {
        var (problem, point) = (_likelihood.Problem, first.Last.Point);
        if (first.Converged)
            Scan().ForEach(Try);
        foreach (var other in _likelihood.OtherShapes(first))
            Try(_restriction?.Confine(other, point) ?? other);
        var isDoubtful = IsThin(problem) || (_isUneven && problem.Work < budget / 4)
            || !first.Converged || (point.IsOnBoundary && problem.Free.Covariances.Length > 0);
        var starts = isDoubtful ? (int)Math.Min(Math.Min(MostScattered, ScatteredEach * problem.Free.Residual), budget / problem.Work) : 0;
        for (var index = 0; index < starts; index++)
            Try(Scattered(point, index));
        for (var (scans, scanned) = (1, first); !ReferenceEquals(scanned, _best) && scans < MostScans; scans++)
        {
            _likelihood.Evaluate((scanned = _best).Last.Point);
            Scan().ForEach(Try);
        }
    }

    private List<CovariancePoint> Scan()
    {
        var scan = new VarianceScan(_likelihood, _restriction);
        var starts = scan.Starts(_best.Last.Point.Shape);
        _isUneven |= scan.IsUneven;
        return starts;
    }

    private void Try(CovariancePoint start)
    {
        var rival = new AverageInformation(_likelihood, _restriction).Minimize(start);
        var same = Distinct + _likelihood.Noise;
        if (!rival.Converged || _maxima.Exists(known => Math.Abs(known.Last.Criterion - rival.Last.Criterion) < same))
            return;

        // A fit that was still falling below this maximum has shown it to be a lesser one.
        if (rival.Last.Criterion < _best.Last.Criterion + (_best.Converged ? 0 : same))
            _best = rival;
        _maxima.Add(rival);
    }

    // After one far inside, full and nearly singular matrices in turn, each effect anywhere in six decades.
    private CovariancePoint Scattered(CovariancePoint found, int index)
    {
        var (layout, random) = (_likelihood.Layout, new RandomStream(0, (ulong)index));
        var unit = _likelihood.ProfilesScale ? 1 : 1 / (_likelihood.Scale * _likelihood.DegreesOfFreedom);
        var frame = _restriction is null ? CovariancePoint.Origin(layout) with { Shape = found.Shape } : found;
        return frame.With(layout.Map(t =>
        {
            var width = layout.Terms[t].Width;
            var scales = Matrix.FromDiagonal(Array.ConvertAll(new double[width], _ => Math.Pow(10, (3 * random.Uniform()) - 1)));
            var root = scales * random.Normals(width, index % 2 == 0 ? width : 1);
            var matrix = index == 0 ? 30 * Matrix.Identity(width) : root * root.T;
            return (_restriction is null ? unit : 1) * matrix.Add(1e-4, Matrix.Identity(width));
        }), _restriction?.Axes).Point;
    }
}
