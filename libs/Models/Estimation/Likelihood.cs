using Varcomp.Models.Covariance;
using Varcomp.Models.Design;
using Varcomp.Numerics;

namespace Varcomp.Models.Estimation;

/// <summary>The criterion's derivatives by the entries of the unstructured terms in a point's frame, then by its shape.</summary>
/// <param name="Curvature">The average information, which stands in for the Hessian.</param>
/// <param name="Metrics">By unstructured term, the mean over its levels of Z'V⁻¹Z.</param>
/// <param name="ResidualDf">tr(S): what is left of the degrees of freedom for the residual.</param>
/// <param name="Chart">The coordinates to step in around the shape.</param>
internal sealed record Slope(double[] Gradient, Matrix Curvature, Matrix[] Metrics, double ResidualDf, Chart Chart);

/// <summary>
/// −2 log-likelihood, restricted or not, with the coefficients profiled out: its value, exact gradient and a curvature.
/// The optimizer, the search for rival maxima and the profiles know nothing else of a model.
/// </summary>
internal abstract class Likelihood(Problem problem, bool restricted)
{
    public Problem Problem => problem;

    public bool Restricted => restricted;

    /// <summary>The unstructured terms, whose matrices a point holds as axes and spreads.</summary>
    public ParameterLayout Layout => problem.Free;

    /// <summary>The mixed-model equations at the current point.</summary>
    public abstract MixedSystem System { get; }

    /// <summary>Whether a common factor of V is profiled out as well.</summary>
    public abstract bool ProfilesScale { get; }

    /// <summary>That factor at the current point, on the scale of ỹ.</summary>
    public abstract double Scale { get; }

    /// <summary>The relative rounding error of what is computed here.</summary>
    public virtual double Rounding => System.Rounding;

    public int DegreesOfFreedom => problem.Products.Observations - (restricted ? problem.Products.FixedRank : 0);

    /// <summary>The rounding error of the criterion.</summary>
    public virtual double Noise => 30 * DegreesOfFreedom * Rounding;

    /// <summary>The slope towards an end of a shape's range below which rounding leaves no more to gain.</summary>
    public virtual double SlopeNoise => Noise;

    /// <summary>
    /// A point is optimal when a Newton step promises less than this. That puts it within a millionth of a standard error,
    /// unless the size of the data or rounding in the gradient calls for more.
    /// </summary>
    public virtual double Tolerance => Math.Max(1e-12, DegreesOfFreedom * Math.Max(1e-15, 100 * Rounding * Rounding));

    /// <summary>A symmetric matrix with one more row and column.</summary>
    public static Matrix Bordered(Matrix matrix, double[] edge)
    {
        var bordered = new Matrix(edge.Length, edge.Length);
        matrix.CopyTo(bordered.Slice(0, 0, matrix.Rows, matrix.Rows));
        for (var i = 0; i < edge.Length; i++)
            bordered[i, matrix.Rows] = bordered[matrix.Rows, i] = edge[i];
        return bordered;
    }

    /// <summary>Moves to a point. Returns infinity where rounding leaves no criterion.</summary>
    public abstract double Evaluate(CovariancePoint point);

    /// <summary>The criterion at the current point with any scale.</summary>
    public abstract double At(double scale);

    /// <summary>
    /// The derivatives at the current point with any scale. If that is profiled, its logarithm is one more parameter, the last.
    /// This consumes the factor.
    /// </summary>
    public abstract Slope Derive(double scale);

    /// <summary>The derivatives of what <see cref="Evaluate"/> gave. This consumes the factor.</summary>
    public Slope Differentiate()
    {
        var slope = Derive(Scale);
        if (!ProfilesScale)
            return slope;
        var (last, curvature) = (slope.Gradient.Length - 1, slope.Curvature);
        var (own, coupling) = (curvature.Slice(0, 0, last, last), curvature.Slice(0, last, last, 1));
        own.AddProduct(-1 / curvature[last, last], coupling, coupling.T);
        return slope with { Gradient = slope.Gradient[..last], Curvature = own };
    }

    /// <summary>Shapes from which another maximum might be reached.</summary>
    public virtual CovariancePoint[] OtherShapes(Optimum found) => [];

    public int Levels(int term) => problem.Products.Random.Groups[Layout.Terms[term].Grouping].Count;
}
