using Varcomp.Models.Design;
using Varcomp.Models.Estimation;
using Varcomp.Numerics;

namespace Varcomp.Models.Inference;

/// <summary>
/// The cluster-robust covariance Φ[Σ X'V⁻¹A·ee'·AV⁻¹X]Φ. Its degrees of freedom match a Wishart's first two moments with the
/// fit as the working model, and several functions get Hotelling's test (Pustejovsky and Tipton, 2018).
/// </summary>
internal sealed class Sandwich : Approximation
{
    private const int FewClusters = 50;

    private readonly bool _asymptotic;

    // Φ = Root·Root'. All else is in the coordinates where Φ is the identity.
    private readonly Matrix _root;

    // The clusters' loadings side by side, and their products with each cluster's Cross and Own.
    private readonly Matrix _loadings;
    private readonly Matrix _cross;
    private readonly Matrix _own;
    private readonly int[] _starts;

    public Sandwich(LinearizedFit fit, ModelData data, RobustType type, bool asymptotic)
        : base(fit)
    {
        var (clusters, p) = (data.Clusters!, fit.Coefficients.Length);
        (_asymptotic, _root) = (asymptotic, fit.System.Border.InverseRoot().Slice(0, 0, p, p));
        var terms = p == 0 ? [] : Terms(data, type);
        _starts = new int[terms.Length + 1];
        foreach (var (c, one) in terms.Index())
            _starts[c + 1] = _starts[c] + one.Loadings.Columns;
        (_loadings, _cross, _own, var scores) =
            (new(p, _starts[^1]), new(p, _starts[^1]), new(p, _starts[^1]), new Matrix(p, terms.Length));
        foreach (var (c, one) in terms.Index())
        {
            one.Loadings.CopyTo(Part(_loadings, c));
            Part(_cross, c).AddProduct(1, one.Loadings, one.Cross);
            Part(_own, c).AddProduct(1, one.Loadings, one.Own);
            scores.ColumnRange(c, 1).AddProduct(1, one.Loadings, one.Score);
        }

        Covariance = (scores * scores.T).Between(_root);
        if (Array.Exists(terms, one => one.IsAlone))
        {
            Notes.Add($"Some fixed effects rest on one level of {clusters.Name} alone. Residuals cannot show how that level varies, "
                + "so the robust errors of those effects, and of means that involve them, are too small.");
        }

        if (clusters.Count < FewClusters && (type == RobustType.Cr0 || asymptotic))
        {
            Notes.Add($"With {clusters.Count} clusters, " + (type == RobustType.Cr0
                ? "cr0's errors tend to be too small; cr2 corrects that."
                : "asymptotic tests on robust errors reject too often."));
        }
    }

    public List<string> Notes { get; } = [];

    /// <exception cref="InputException">The method rests on the model's own covariance.</exception>
    public static void Check(DfMethod df)
    {
        if (df is not (DfMethod.Satterthwaite or DfMethod.Asymptotic))
        {
            throw new InputException("Kenward-Roger corrects the model's own errors, so it cannot go with --robust; leave out --df.")
            { Field = "df" };
        }
    }

    /// <summary>NaN for a function that the residuals say nothing about.</summary>
    public override double[] DegreesOfFreedom(Matrix rows) =>
        [.. Enumerable.Range(0, rows.Rows).Select(i => WishartDf(rows.RowRange(i, 1)))];

    protected override TestResult Refer(double wald, Constraint constraint)
    {
        var (rank, df) = (constraint.Rank, WishartDf(constraint.Basis));
        if (!(df - rank + 1 > 0) || !new Cholesky(Covariance.Between(constraint.Basis), 1e-9).HasFullRank)
            return TestResult.None(rank, $"The clusters are too few for a robust test of {Words.Count(rank, "equation")}.");
        return _asymptotic ? TestResult.ChiSquare(wald, rank) : TestResult.F(wald * (df - rank + 1) / (df * rank), rank, df - rank + 1);
    }

    // tr(M²) + tr(M)², for a symmetric M.
    private static double Moment(Matrix matrix) => matrix.Inner(matrix) + Math.Pow(matrix.Trace(), 2);

    private Matrix Part(Matrix all, int cluster) => all.ColumnRange(_starts[cluster], _starts[cluster + 1] - _starts[cluster]);

    // V joins no two clusters, so one product with it serves all their bases.
    private ClusterTerms[] Terms(ModelData data, RobustType type)
    {
        var (clusters, system) = (data.Clusters!, Fit.System);
        var covariance = new RowCovariance(Fit, clusters.Rows ?? data.Structured!);
        var weights = Matrix.Stack(system.Border.InverseRoot().ColumnRange(0, _root.Rows).T,
            data.Products.ResponseScale / Math.Sqrt(Fit.Variance) * Matrix.FromRow(system.ResidualWeights));
        var rows = covariance.Unweighted(weights * (clusters.Basis ?? data.Products.Rows!.Value));
        var members = new Buckets(clusters.Codes, clusters.Count);
        var spaces = new ClusterSpace?[clusters.Count];
        var (terms, worthThreads) = (new ClusterTerms?[clusters.Count], rows.Columns > 2000);
        Workers.For(spaces.Length, worthThreads, c =>
            spaces[c] = new ClusterSpace(members.Items[members.Starts[c]..members.Starts[c + 1]], rows, type == RobustType.Cr2));
        while (spaces.Max(space => space?.Pending ?? 0) is > 0 and var pending)
        {
            var offered = new Matrix(pending, rows.Columns);
            Array.ForEach(spaces, space => space?.Offer(offered));
            var (multiplied, solved) = (covariance.Multiply(offered), new Lazy<Matrix>(() => covariance.Solve(offered)));
            Workers.For(spaces.Length, worthThreads, c =>
            {
                system.Cancellation.ThrowIfCancellationRequested();
                if (spaces[c] is { Pending: > 0 } space && space.Take(multiplied, solved) is { } done)
                    (terms[c], spaces[c]) = (done, null);
            });
        }

        return [.. terms.OfType<ClusterTerms>()];
    }

    // The scores of clusters c and d have covariance −U_c'U_d, and a cluster's own have Own. With their sum made the identity, the
    // entries of the robust covariance have variances that add up to Σ Moment over all pairs, and a Wishart's to q(q + 1)/df.
    private double WishartDf(Matrix rows)
    {
        Fit.System.Cancellation.ThrowIfCancellationRequested();
        var (functions, q, count) = (rows * _root, rows.Rows, _starts.Length - 1);
        var expected = new Cholesky(functions * _loadings * (functions * _own).T, Vectors.Scaled(1e-9, functions.RowDots(functions)));
        if (!expected.HasFullRank || _asymptotic)
            return expected.HasFullRank ? double.PositiveInfinity : double.NaN;
        functions = expected.Forward(functions.T).T;
        Matrix loadings = functions * _loadings, own = functions * _own, cross = functions * _cross;
        Limits.CheckMemory(8.0 * q * count * _root.Rows, (double)q * count * _root.Rows, "A robust test");
        var (shared, sum) = (new Matrix(_root.Rows, q * count), 0.0);
        for (var c = 0; c < count; c++)
        {
            var u = shared.ColumnRange(c * q, q);
            u.AddProduct(1, Part(_loadings, c), Part(cross, c).T);
            sum += Moment(Part(loadings, c) * Part(own, c).T) - Moment(u.T * u);
        }

        Matrix Across(int s) => new(shared.Data, s * shared.Rows, shared.Rows, count, 1, q * shared.Rows);
        for (var s = 0; s < q; s++)
        {
            for (var t = 0; t <= s; t++)
            {
                var product = Across(s) * Across(t).T;
                sum += (s == t ? 1 : 2) * (product.Inner(product) + product.Inner(product.T));
            }
        }

        return q * (q + 1) / sum;
    }
}
