using Varcomp.Models.Families;
using Varcomp.Numerics;

namespace Varcomp.Models.Design;

/// <summary>Every row of a generalized model at its present linear predictor η. The prior weights are in all its figures.</summary>
internal sealed class RowFits(CrossProducts products)
{
    private const int ChunkRows = 8192;

    // A Newton step that changes no η by more than this cannot fail to descend.
    private const double Sure = 0.1;
    private const double LongestStep = 1e4;

    private readonly Matrix _basis = products.Rows!.Value.RowRange(0, products.FixedRank);

    public Outcomes Outcomes { get; } = products.Outcomes!;

    public double[] Eta { get; } = new double[products.Observations];

    /// <inheritdoc cref="RowFit.Score"/>
    public double[] Scores { get; } = new double[products.Observations];

    /// <inheritdoc cref="RowFit.Weight"/>
    public double[] Weights { get; } = new double[products.Observations];

    /// <inheritdoc cref="RowFit.WeightSlope"/>
    public double[] WeightSlopes { get; } = new double[products.Observations];

    /// <summary>Twice the sum of the losses.</summary>
    public double Deviance { get; private set; }

    /// <summary>Puts each η near its own row's response.</summary>
    public void Start(Family family)
    {
        for (var row = 0; row < Eta.Length; row++)
            Eta[row] = family.Start(Outcomes.Values[row], Outcomes.TrialsOf(row));
    }

    /// <summary>Brings the figures up to date with η.</summary>
    public void Weigh(Family family)
    {
        var losses = new double[(Eta.Length + ChunkRows - 1) / ChunkRows];
        Workers.For(losses.Length, worthThreads: losses.Length > 4, chunk => losses[chunk] = Weigh(family, chunk * ChunkRows));
        Deviance = 2 * Vectors.Sum(losses);
    }

    /// <summary>What the deviance lacks of −2 log-likelihood.</summary>
    public double Constant(Family family)
    {
        var sum = default(CompensatedSum);
        for (var row = 0; row < Eta.Length; row++)
            sum.Add(Outcomes.WeightOf(row) * family.Constant(Outcomes.Values[row], Outcomes.TrialsOf(row)));
        return 2 * sum.Value;
    }

    /// <summary>
    /// Takes the share t of a Newton step, halved until the deviance plus a penalty of t·slope + t²·bend has fallen, and returns it.
    /// </summary>
    /// <param name="size">The step's largest change of η, which must be finite.</param>
    public double Descend(Family family, double[] step, double size, double slope = 0, double bend = 0)
    {
        for (double before = Deviance, taken = 0, length = Math.Min(1, LongestStep / size); ; length /= 2)
        {
            Vectors.AddScaled(Eta, length - taken, step);
            Weigh(family);
            if ((taken = length) * size < Sure || Deviance + (length * (slope + (length * bend))) <= before)
                return length;
        }
    }

    /// <summary>target = X̃·coefficients, plus the offsets if given.</summary>
    public double[] Combine(ReadOnlySpan<double> coefficients, double[]? offsets, double[] target)
    {
        var basis = new ColumnWalk(_basis);
        for (var row = 0; row < target.Length; row++)
            target[row] = (offsets?[row] ?? 0) + Vectors.Dot(coefficients, basis[row]);
        return target;
    }

    /// <summary>X̃'·values.</summary>
    public double[] Project(double[] values)
    {
        var (sum, part) = (new double[_basis.Rows], new double[_basis.Rows]);
        var basis = new ColumnWalk(_basis);
        for (var first = 0; first < values.Length; first += ChunkRows, Array.Clear(part))
        {
            for (int row = first, end = Math.Min(values.Length, first + ChunkRows); row < end; row++)
                Vectors.AddScaled(part, values[row], basis[row]);
            Vectors.AddScaled(sum, 1, part);
        }

        return sum;
    }

    /// <summary>X̃'·diag(weights)·X̃. With Z's rows, X̃'·diag(weights)·Z is added to the border.</summary>
    public Matrix Gram(double[] weights, RowEntries? random = null, Matrix? border = null)
    {
        const int Strip = 1024;
        Matrix gram = new(_basis.Rows, _basis.Rows), buffer = new(_basis.Rows, Math.Min(Strip, weights.Length));
        ColumnWalk basis = new(_basis), weighted = new(buffer), sums = new(border ?? gram);
        for (var first = 0; first < weights.Length; first += Strip)
        {
            var count = Math.Min(Strip, weights.Length - first);
            for (int i = 0, row = first; i < count; i++, row++)
            {
                Vectors.SetScaled(weighted[i], weights[row], basis[row]);
                for (int at = random?.Starts[row] ?? 0, end = random?.Starts[row + 1] ?? 0; at < end; at++)
                    Vectors.AddScaled(sums[random!.Columns[at]], random.Values[at], weighted[i]);
            }

            DenseKernels.Best.AddProduct(gram, 1, buffer.ColumnRange(0, count), _basis.ColumnRange(first, count).T, lowerOnly: true);
        }

        return gram.MirrorLower();
    }

    private double Weigh(Family family, int first)
    {
        var (values, trials, priors, sum) = (Outcomes.Values, Outcomes.Trials, Outcomes.Weights, default(CompensatedSum));
        var (eta, scores, weights, slopes) = (Eta, Scores, Weights, WeightSlopes);
        for (int row = first, end = Math.Min(eta.Length, first + ChunkRows); row < end; row++)
        {
            var (fit, prior) = (family.At(values[row], trials?[row] ?? 1, eta[row]), priors?[row] ?? 1);
            (scores[row], weights[row], slopes[row]) = (prior * fit.Score, prior * fit.Weight, prior * fit.WeightSlope);
            sum.Add(prior * fit.Loss);
        }

        return sum.Value;
    }
}
