using Varcomp.Models.Design;
using Varcomp.Numerics;

namespace Varcomp.Models.Estimation;

/// <summary>The linearized fit of a model with structures, from its rows.</summary>
/// <param name="system">Factored at the estimates.</param>
internal sealed class StructuredLinearization(StructuredSystem system, EstimateData estimates, Matrix? uncertainty)
    : LinearizedFit(estimates, system.Equations)
{
    // In standard errors.
    private const double Step = 1e-3;

    private Matrix[]? _sensitivities;

    public override Matrix[] Sensitivities => _sensitivities ??= system.Sensitivities();

    public override Matrix? ParameterCovariance => uncertainty;

    public override (RowEntries Random, ResidualCovariance Residual)? StructuredRows => (system.Rows.Random, system.Residual);

    public override Matrix? FaceCovariance() => uncertainty;

    /// <summary>Second differences of V along the columns of a root of each structure's part of W.</summary>
    public override Matrix? SecondDerivatives(Matrix uncertainty)
    {
        var (design, shape, sum) = (system.Design, Estimates.Point.Shape, new Matrix(Coefficients.Length, Coefficients.Length));
        foreach (var part in Array.FindAll(design.Parts, part => !part.Structure.IsLinearInSas))
        {
            var (first, count) = (design.Free.Residual + part.First, part.Structure.Count);
            var (root, centre) = (Root(uncertainty.Slice(first, first, count, count)), Products(part.Term, shape)!.Value);
            for (var k = 0; k < 2 * root.Columns; k++)
            {
                var moved = (double[])shape.Clone();
                part.Structure.StraightInSas(part.Own(shape), Vectors.Scaled(k % 2 == 0 ? Step : -Step, root.Column(k / 2)))
                    .CopyTo(moved, part.First);
                if (Products(part.Term, moved) is not { } products)
                    return null;
                sum.Add(1 / (Step * Step), products - centre);
            }
        }

        return double.IsFinite(sum.Trace()) ? sum : null;
    }

    protected override Matrix SecondProducts(Matrix directions)
    {
        if (system.Blocks is { } blocks)
            return blocks.SecondProducts(directions * directions.T);
        var (change, sum) = (system.Changer(), new Matrix(Coefficients.Length, Coefficients.Length));
        for (var k = 0; k < directions.Columns; k++)
            sum.Add(1, system.InverseProducts(change(directions.Column(k).ToArray())));
        return sum;
    }

    // X̃'V⁻¹·A·V⁻¹X̃, where A is one term's part of V, or the residuals', at another shape.
    private Matrix? Products(int term, double[] shape)
    {
        var (design, rows) = (system.Design, system.Solved().RowRange(0, Coefficients.Length));
        if (term < 0)
        {
            var residual = new ResidualCovariance(system.Rows.Cliques, design.Arms, shape);
            return residual.IsSound ? residual.Multiply(rows.Copy()) * rows.T : null;
        }

        var part = Array.Find(design.Parts, one => one.Term == term)!;
        var scores = system.Rows.Random.Gather(rows, new Matrix(rows.Rows, System.Products.Random.Order));
        var matrix = part.Structure.Over(part.Own(shape), part.Form.Size);
        return system.Rows.Transform(scores, term, matrix, new Matrix(scores.Rows, scores.Columns)) * scores.T;
    }
}
