using Varcomp.Numerics;

namespace Varcomp.Models.Estimation;

/// <summary>The criterion's derivatives in a point's frame.</summary>
/// <param name="Curvature">The average information, which stands in for the Hessian.</param>
/// <param name="Metrics">By term, the mean over its levels of Z'V⁻¹Z.</param>
/// <param name="ResidualDf">tr(S): what is left of the degrees of freedom for the residual.</param>
internal sealed record Slope(double[] Gradient, Matrix Curvature, Matrix[] Metrics, double ResidualDf);

/// <summary>−2 log-likelihood, restricted or not, with the coefficients and the residual variance profiled out.</summary>
internal class Likelihood(MixedSystem system, bool restricted)
{
    public MixedSystem System => system;

    public bool Restricted => restricted;

    public int DegreesOfFreedom => system.Products.Observations - (restricted ? system.Products.FixedRank : 0);

    /// <summary>The best residual variance at the current point, on the scale of ỹ.</summary>
    public virtual double Scale => system.ResidualSquares / DegreesOfFreedom;

    /// <summary>The rounding error of the criterion.</summary>
    public double Noise => 30 * DegreesOfFreedom * system.Rounding;

    /// <summary>
    /// A point is optimal when a Newton step promises less than this. That puts it within a millionth of a standard error,
    /// unless the size of the data or rounding in the gradient calls for more.
    /// </summary>
    public double Tolerance => Math.Max(1e-12, DegreesOfFreedom * Math.Max(1e-15, 100 * system.Rounding * system.Rounding));

    /// <summary>Moves to a point. Returns infinity where rounding leaves no criterion.</summary>
    public virtual double Evaluate(CovariancePoint point)
    {
        system.Factor(point);
        return At(Scale);
    }

    /// <summary>The criterion at the current point with any residual variance.</summary>
    public double At(double scale)
    {
        var products = system.Products;
        var criterion = system.RandomPivots.LogDeterminant() - products.LogWeights + (system.ResidualSquares / scale)
            + (DegreesOfFreedom * (Math.Log(2 * Math.PI * scale) + (2 * Math.Log(products.ResponseScale))));
        if (restricted)
            criterion += products.FixedLogDeterminant + system.Border.Pivots.LogDeterminant() - Math.Log(system.ResidualSquares);
        return double.IsFinite(criterion) && system.Border.HasFullRank ? criterion : double.PositiveInfinity;
    }

    /// <summary>The exact gradient tr(S·G_i) − y'PG_iPy/σ² at the current point. This consumes the factor.</summary>
    public Slope Differentiate()
    {
        var squares = system.Squares();
        var average = system.AverageProducts();
        var traces = system.Traces(restricted, out var metrics);

        // The logarithm of the residual variance is one more parameter, along which V moves by V itself.
        var last = squares.Length;
        double[] gradient = [.. Vectors.Combine(traces, -1 / Scale, squares), DegreesOfFreedom - (system.ResidualSquares / Scale)];
        var curvature = 1 / Scale * Bordered(average, [.. squares, system.ResidualSquares]);
        Extend(gradient, curvature);
        var (own, coupling) = (curvature.Slice(0, 0, last, last), curvature.Slice(0, last, last, 1));
        own.AddProduct(-1 / curvature[last, last], coupling, coupling.T);
        return new Slope(gradient[..last], own, metrics, DegreesOfFreedom - Vectors.Dot(traces, system.Point.Parameters(system.Layout)));
    }

    /// <summary>A symmetric matrix with one more row and column.</summary>
    public static Matrix Bordered(Matrix matrix, double[] edge)
    {
        var bordered = new Matrix(edge.Length, edge.Length);
        matrix.CopyTo(bordered.Slice(0, 0, matrix.Rows, matrix.Rows));
        for (var i = 0; i < edge.Length; i++)
            bordered[i, matrix.Rows] = bordered[matrix.Rows, i] = edge[i];
        return bordered;
    }

    /// <summary>Adds a penalty's derivatives, before the residual variance is profiled out.</summary>
    protected virtual void Extend(double[] gradient, Matrix curvature)
    {
    }
}
