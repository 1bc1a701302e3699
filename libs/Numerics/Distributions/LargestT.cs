using MathNet.Numerics;
using MathNet.Numerics.Distributions;

namespace Varcomp.Numerics;

/// <summary>
/// The largest |T| of a multivariate t, which Dunnett's test refers to, for any correlations. Given the residuals e of the
/// other normals on Z_j, |Z_j| is the largest exactly when it exceeds M_j = max e_i/(sign e_i − ρ_ij). So
/// P(max |Z| > w) = Σ_j E[P(|Z| > max(w, M_j))], and one fixed set of points serves every w, however far out.
/// </summary>
internal sealed class LargestT
{
    private const int NodesPerUnit = 128;
    private const int Nodes = 37 * NodesPerUnit;
    private const int PointsAtOnce = 256;
    private const int MostLeaders = 32;

    // The leading coordinates step by the roots of primes (Richtmyer, 1951); any others are drawn from a fixed stream.
    private static readonly int[] Primes = [2, 3, 5, 7, 11, 13, 17, 19, 23, 29, 31, 37];

    private readonly int _count;

    // P(max |Z| > w)/P(|Z| > w) at each node.
    private readonly double[] _multiples = new double[Nodes + 1];

    /// <param name="covariance">It may be singular, but its diagonal must be positive.</param>
    public LargestT(Matrix covariance)
    {
        var correlation = Distinct(covariance);
        _count = correlation.Rows;
        if (_count == 1)
            return;
        var mass = Thresholds(correlation);
        var (below, above) = (Vectors.Sum(mass), 0.0);
        for (var node = Nodes; node >= 0; node--)
        {
            var tail = BothTails((double)node / NodesPerUnit);
            _multiples[node] = Math.Clamp(below + (above / tail), 1, _count);
            (below, above) = (below - mass[node], above + (mass[node] * tail));
        }
    }

    public double Tail(double t, double df) => _count == 1 || t <= 0 ? Tails.T(t, df) : Studentized.Tail(NormalTail, t, t, df);

    public double Quantile(double tail, double df)
    {
        var bonferroni = Tails.TQuantile(tail / _count, df);
        return _count == 1 || !double.IsFinite(bonferroni) ? bonferroni : Tails.Quantile(t => Tail(t, df), tail, bonferroni, 1e-7);
    }

    private static double BothTails(double z) => SpecialFunctions.Erfc(z / Math.Sqrt(2));

    // The correlations, without variables that repeat an earlier one.
    private static Matrix Distinct(Matrix covariance)
    {
        var (roots, correlation) = (Array.ConvertAll(covariance.Diagonal(), Math.Sqrt), covariance.Copy());
        List<int> kept = [];
        for (var j = 0; j < roots.Length; j++)
        {
            for (var i = 0; i < roots.Length; i++)
                correlation[i, j] /= roots[i] * roots[j];
            if (kept.TrueForAll(i => Math.Abs(correlation[i, j]) < 1 - 1e-9))
                kept.Add(j);
        }

        return correlation.SelectRows([.. kept]).SelectColumns([.. kept]);
    }

    // A root whose first column is what the variables share, since the first coordinates are spread most evenly.
    private static Matrix Root(Matrix correlation)
    {
        var sums = correlation * Vectors.Filled(correlation.Rows, 1);
        var shared = Matrix.FromColumn(Vectors.Scaled(Vectors.Sum(sums) is > 1e-6 and var total ? 1 / Math.Sqrt(total) : 0, sums));
        var rest = new Cholesky(correlation - (shared * shared.T), Vectors.Filled(correlation.Rows, 1e-9));
        int[] used = [.. Enumerable.Range(0, correlation.Rows).Where(j => !rest.Pivots.IsDropped(j))];
        return Matrix.Stack(shared.T, rest.Lower.SelectColumns(used).T).T;
    }

    // The distributions of the M_j, summed, with each value shared between its two nodes.
    private static double[] Thresholds(Matrix correlation)
    {
        var (count, root, random, mass) = (correlation.Rows, Root(correlation), new RandomStream(1, 0), new double[Nodes + 1]);
        var (points, leaders, leader) = (count <= MostLeaders ? 1 << 15 : 1 << 14, Math.Min(count, MostLeaders), 0);
        var (independent, weight) = (new Matrix(root.Columns, PointsAtOnce), (double)count / leaders / points);
        for (var first = 0; first < points; first += PointsAtOnce)
        {
            for (var point = 0; point < PointsAtOnce; point++)
            {
                for (var d = 0; d < root.Columns; d++)
                {
                    independent[d, point] =
                        d < Primes.Length ? Normal.InvCDF(0, 1, (first + point + 0.5) * Math.Sqrt(Primes[d]) % 1) : random.Normal();
                }
            }

            var normals = root * independent;
            for (var draw = 0; draw < PointsAtOnce * leaders; draw++, leader = (leader + 1) % count)
            {
                var place = NodesPerUnit * Threshold(normals.Column(draw / leaders), correlation.Column(leader), leader);
                if (place >= Nodes)
                    continue;
                var (node, share) = ((int)place, place - (int)place);
                (mass[node], mass[node + 1]) = (mass[node] + (weight * (1 - share)), mass[node + 1] + (weight * share));
            }
        }

        return mass;
    }

    private static double Threshold(ReadOnlySpan<double> normals, ReadOnlySpan<double> correlations, int leader)
    {
        var most = 0.0;
        for (var i = 0; i < normals.Length; i++)
        {
            var residual = normals[i] - (correlations[i] * normals[leader]);
            var room = 1 - (Math.CopySign(1, residual) * correlations[i]);
            if (Math.Abs(residual) > most * room && i != leader)
                most = Math.Abs(residual) / room;
        }

        return most;
    }

    private double NormalTail(double w)
    {
        var place = Math.Min(w * NodesPerUnit, Nodes - 1);
        return Math.Min(1, BothTails(w) * double.Lerp(_multiples[(int)place], _multiples[(int)place + 1], place - (int)place));
    }
}
