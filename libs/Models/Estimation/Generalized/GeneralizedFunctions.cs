using Varcomp.Models.Design;
using Varcomp.Numerics;

namespace Varcomp.Models.Estimation;

/// <summary>The components on the link's scale. The residual is the variance that the family adds there.</summary>
internal sealed class GeneralizedFunctions(Problem problem, CovariancePoint point) : ComponentFunctions(problem.Layout)
{
    private readonly StructuredFunctions _terms =
        new(problem, point with { Shape = point.Shape[..(problem.ParameterCount - problem.Free.Residual)] });

    private Figure[]? _figures;

    public override Derived Residual
    {
        get
        {
            var (value, slope) = LinkVariance(problem.Structured!.Dispersion(point.Shape));
            var gradient = new double[problem.ParameterCount];
            if (slope != 0)
                gradient[^1] = slope;
            return Padded(new Derived(value, gradient));
        }
    }

    public override double LeastResidual => problem.Products.Outcomes!.Kind == ResponseFamily.Gamma ? 0 : LinkVariance(0).Value;

    public override Figure[] Figures => _figures ??= Array.ConvertAll(_terms.Figures, one => one with { Function = Padded(one.Function) });

    public override Derived Entry(int term, int row, int column) => Padded(_terms.Entry(term, row, column));

    public override Derived OfTerm(int term) => Padded(_terms.OfTerm(term));

    // A design has no mean response, and nothing reports its residual.
    private (double Value, double Slope) LinkVariance(double dispersion) =>
        problem.Products.Outcomes!.At(dispersion).LinkVariance(problem.Products.Outcomes.Mean is > 0 and var mean ? mean : 1);

    // None depends on the coefficients.
    private Derived Padded(Derived function) =>
        function with { Gradient = [.. function.Gradient, .. Vectors.Filled(problem.Products.FixedRank, 0)] };
}
