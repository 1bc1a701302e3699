using Varcomp.Models.Design;
using Varcomp.Numerics;

namespace Varcomp.Models.Inference;

/// <summary>
/// tr(RVRV) for R = N(λ₀I + Z·Eλ·Z')N and V = θ₀I + Z·Eθ·Z'. With H = Z'NZ and C = θ₀Eλ + λ₀Eθ + Eλ·H·Eθ, it is
/// (λ₀θ₀)² rank N + 2λ₀θ₀ tr(CH) + tr(CHCH). H is the sparse A = Z'Z less the low-rank U'U, so the last trace is that with A
/// for H, taken a sparse row at a time, and a correction that needs only the rows of U.
/// </summary>
internal sealed class SecondMoment(ParameterLayout layout, ResidualSpace space, CancellationToken cancellation)
{
    private readonly BlockMatrix _a = space.Products.Random;
    private readonly Matrix _u = space.Products.FixedBorder;

    /// <param name="expectation">tr(RV).</param>
    public double Of(double[] lambda, double[] theta, double expectation)
    {
        Matrix[] first = Blocks(lambda), second = Blocks(theta), mixed = Mixed(lambda, theta);
        Matrix TimesH(Matrix x) => _a.Multiply(x) - (x * _u.T * _u);
        Matrix TimesC(Matrix x, Func<Matrix, Matrix> middle) =>
            _a.TransformNodes(x, mixed) + _a.TransformNodes(middle(_a.TransformNodes(x, first)), second);
        Matrix TimesBoth(Matrix x) => TimesH(TimesC(x, TimesH)) + _a.Multiply(TimesC(x, _a.Multiply));

        var correction = _a.TransformNodes(TimesBoth(TimesH(_a.TransformNodes(_u, second))), first).Inner(_u)
            + TimesC(TimesBoth(_u), _a.Multiply).Inner(_u);
        var (scalar, rank) = (lambda[^1] * theta[^1], space.Products.Observations - _u.Rows);
        return (scalar * ((2 * expectation) - (scalar * rank))) + SparseTrace(first, second, mixed) - correction;
    }

    /// <summary>What <see cref="Of"/> adds up before anything cancels, which sets its rounding error.</summary>
    public double Size(double[] lambda, double[] theta)
    {
        (lambda, theta) = (Array.ConvertAll(lambda, Math.Abs), Array.ConvertAll(theta, Math.Abs));
        return (Math.Pow(lambda[^1] * theta[^1], 2) * space.Products.Observations)
            + Math.Abs(SparseTrace(Blocks(lambda), Blocks(theta), Mixed(lambda, theta)));
    }

    private Matrix[] Mixed(double[] lambda, double[] theta) =>
        Blocks(Vectors.Combine(Vectors.Scaled(theta[^1], lambda), lambda[^1], theta));

    private Matrix[] Blocks(double[] parameters)
    {
        var blocks = layout.Unpack(parameters);
        return layout.ByGrouping(_a.Groups, t => blocks[t]);
    }

    // Σ_j (row j of CA)·(column j of CA), with A for H in C too.
    private double SparseTrace(Matrix[] firstBlocks, Matrix[] secondBlocks, Matrix[] mixedBlocks)
    {
        SparseRows a = new(_a), first = new(_a.Repeat(firstBlocks));
        SparseRows second = new(_a.Repeat(secondBlocks)), mixed = new(_a.Repeat(mixedBlocks));
        SparseVector start = new(_a.Order), x = new(_a.Order), y = new(_a.Order), row = new(_a.Order);
        var sum = default(CompensatedSum);
        for (var j = 0; j < _a.Order; j++)
        {
            cancellation.ThrowIfCancellationRequested();
            start.Cleared().Add(j, 1);
            second.AddProduct(a.AddProduct(first.AddProduct(start, x.Cleared()), y.Cleared()), x.Cleared());
            a.AddProduct(mixed.AddProduct(start, x), row.Cleared());

            a.AddProduct(start, x.Cleared());
            a.AddProduct(second.AddProduct(x, y.Cleared()), start.Cleared());
            var column = mixed.AddProduct(x, first.AddProduct(start, y.Cleared()));
            foreach (var index in column.Support)
                sum.Add(column.Values[index] * row.Values[index]);
        }

        return sum.Value;
    }
}
