using Varcomp.Numerics;

namespace Varcomp.Models.Growth;

/// <summary>Components in the terms of <see cref="CovarianceBasis.Matrices"/>. Their covariance is Root·Root'.</summary>
internal sealed record GrowthEstimates(GrowthMethod Method, double[] Components, Matrix Root);

/// <summary>
/// With W₀ = LL', Žežula's equations S(W₀⁻¹)θ = η are the normal equations for regressing L⁻¹W*L⁻¹' on the L⁻¹VᵢL⁻¹'.
/// They are solved as that regression, which keeps its digits when the times are highly correlated.
/// </summary>
internal sealed class GrowthEstimator(GrowthData data, CovarianceBasis basis, CancellationToken cancellation)
{
    private const double Dependent = 1e-13;

    private readonly int _times = data.Responses.Length;

    private int Packed => _times * (_times + 1) / 2;

    public GrowthEstimates Estimate(GrowthMethod method, IReadOnlyList<double> prior)
    {
        var start = Prior(prior);
        if (data.Structure is "unstructured" or "diagonal" && Array.IndexOf(data.Residual.Diagonal(), 0) is >= 0 and var constant)
        {
            throw GrowthInput.Error("responses", $"The estimate of W is not positive definite: {data.Responses[constant]} does not vary "
                + "among rows that are alike in --between. Leave that time out.");
        }

        return method switch
        {
            GrowthMethod.TwoStage => TwoStage(start),
            GrowthMethod.LocallyBest => LocallyBest(start),
            _ => throw new ArgumentOutOfRangeException(nameof(method)),
        };
    }

    // T = 2 S(Ŵ⁻¹)⁻¹/(sn).
    private GrowthEstimates TwoStage(Cholesky start)
    {
        var first = Factor(Regress(start), "first-stage estimate");
        var components = Regress(first);
        var design = Design([Whitener(Factor(components, "estimate"))], [1]);
        return new(GrowthMethod.TwoStage, components, Math.Sqrt(2.0 / data.Rows) * design.ToOriginal(Matrix.Identity(components.Length)));
    }

    private double[] Regress(Cholesky at)
    {
        // An unstructured regression is saturated, so it gives back W* whatever the weights.
        var whitener = data.Structure == "unstructured" ? Matrix.Identity(_times) : Whitener(at);
        return Solve(Design([whitener], [1]), Stack([data.Residual.Between(whitener)], [1]));
    }

    // The means' departures from the curves are rank X more observations, of W projected off Z.
    private GrowthEstimates LocallyBest(Cholesky start)
    {
        var whitener = Whitener(start);
        var curves = new CurveProjection(data, start);
        Matrix[] maps = [whitener, whitener - (curves.WhitenedTerms * (curves.WhitenedTerms.T * whitener))];
        double[] weights = [Math.Sqrt(data.ResidualDf), Math.Sqrt(data.Means.Rows)];
        var departures = start.Forward(curves.Departures);
        var design = Design(maps, weights);
        var components =
            Solve(design, Stack([data.Residual.Between(whitener), 1.0 / data.Means.Rows * (departures.T * departures)], weights));

        // The exact covariance, at Ŵ: both parts are Wishart, so Cov(tr AS, tr BS) is 2 tr(AWBW) over their degrees of freedom.
        var lower = Factor(components, "estimate").Lower;
        var roots = Array.ConvertAll(maps, map => (map * lower).T);
        var spread = new Matrix(2 * Packed, components.Length);
        for (var i = 0; i < components.Length; i++)
        {
            Matrix[] parts =
                [.. roots.Select((root, part) => CovarianceBasis.Unpack(design.Q.Column(i)[(part * Packed)..], _times).Between(root))];
            Stack(parts, [Math.Sqrt(2), Math.Sqrt(2)]).CopyTo(spread.Column(i));
        }

        return new(GrowthMethod.LocallyBest, components, design.ToOriginal(new GramSchmidt(spread, 0, cancellation).Lower));
    }

    private static Matrix Whitener(Cholesky factor) => factor.InverseRoot().T;

    private static double[] Solve(GramSchmidt design, double[] target) => design.ToOriginal(design.Q.T * Matrix.FromColumn(target)).Data;

    private double[] Stack(Matrix[] parts, double[] weights)
    {
        var stacked = new double[parts.Length * Packed];
        for (var part = 0; part < parts.Length; part++)
            CovarianceBasis.Pack(parts[part], weights[part], stacked.AsSpan(part * Packed));
        return stacked;
    }

    private GramSchmidt Design(Matrix[] maps, double[] weights)
    {
        var columns = new Matrix(maps.Length * Packed, basis.Matrices.Length);
        for (var i = 0; i < columns.Columns; i++)
            Stack(Array.ConvertAll(maps, basis.Matrices[i].Between), weights).CopyTo(columns.Column(i));
        var design = new GramSchmidt(columns, Dependent, cancellation);
        return design.FirstDependent < 0 ? design : throw GrowthInput.Error("covariance",
            $"W is so near to singular that the component {basis.Names[design.FirstDependent]} cannot be told from the others.");
    }

    private Cholesky Prior(IReadOnlyList<double> prior)
    {
        if (prior.Count == 0)
            return new Cholesky(Matrix.Identity(_times));
        if (prior.Count != basis.Names.Length || !prior.All(double.IsFinite))
            throw GrowthInput.Error("prior", $"--prior needs {basis.Names.Length} finite numbers, for {Words.List(basis.Names)}.");

        // Only the prior's proportions matter.
        var covariance = basis.CombineUser(prior);
        var factor = new Cholesky(1 / Math.Abs(covariance.Trace()) * covariance, GrowthInput.Definite);
        return factor.HasFullRank ? factor : throw GrowthInput.Error(
            "prior", $"--prior gives a W that is not positive definite. Its numbers are for {Words.List(basis.Names)}.");
    }

    private Cholesky Factor(double[] components, string what)
    {
        var factor = new Cholesky(basis.Combine(components), GrowthInput.Definite);
        if (factor.HasFullRank)
            return factor;
        var remedy = data.Structure == "unstructured" ? "Is it computed from them? Leave it out" : "Give a --prior nearer to the truth";
        throw GrowthInput.Error("covariance", $"The {what} of W is not positive definite: it leaves "
            + $"{data.Responses[GrowthInput.FirstDropped(factor)]} no variance, or less than none, given the times before it. "
            + $"{remedy}, or choose another structure than {data.Structure}.");
    }
}
