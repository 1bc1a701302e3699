namespace Varcomp.Numerics;

/// <summary>
/// The numerator relationship matrix, which is never formed. An individual's effect is the mean of its parents' plus a Mendelian
/// part of variance d, so A = T·D·T' and A⁻¹ is a sum of one small block for each individual (Henderson, 1976).
/// </summary>
/// <param name="Sires">By individual, an earlier one, or −1 if it is unknown.</param>
/// <param name="Diagonal">One plus each coefficient of inbreeding.</param>
internal sealed record PedigreeRelation(int[] Sires, int[] Dams, double[] Diagonal) : Relation(Diagonal)
{
    // Some 26 generations of selfing leave no more than this, and A⁻¹ would soon have no digits.
    private const double LeastMendelian = 1e-8;

    private double _logDeterminant = double.NaN;
    private double _inflation;

    public override double LogDeterminant => double.IsNaN(_logDeterminant) ? _logDeterminant = SumOfLogarithms() : _logDeterminant;

    public override double Inflation => _inflation > 0 ? _inflation : _inflation = LargestInflation();

    // Mostly the factor's bookkeeping, which has an object for nearly every individual.
    public override double Bytes => 1000.0 * Order;

    /// <summary>The same with more individuals, related to none.</summary>
    public PedigreeRelation WithFounders(int count) => new(
        [.. Sires, .. Enumerable.Repeat(-1, count)], [.. Dams, .. Enumerable.Repeat(-1, count)],
        [.. Diagonal, .. Vectors.Filled(count, 1)]);

    public double Mendelian(int i) =>
        Math.Max(LeastMendelian, 1 - (((Sires[i] < 0 ? 0 : Diagonal[Sires[i]]) + (Dams[i] < 0 ? 0 : Diagonal[Dams[i]])) / 4));

    /// <summary>One pass up the pedigree and one down (Colleau, 2002).</summary>
    public override Matrix Times(Matrix rows)
    {
        var x = rows.Copy();
        for (var i = Order - 1; i >= 0; i--)
            ToParents(x, i, 0.5, x.Column(i));
        for (var i = 0; i < Order; i++)
        {
            Vectors.SetScaled(x.Column(i), Mendelian(i), x.Column(i));
            FromParents(x, i, 0.5, x.Column(i));
        }

        return x;
    }

    public override Matrix Solve(Matrix rows)
    {
        var x = rows.Copy();
        for (var i = Order - 1; i >= 0; i--)
        {
            FromParents(x, i, -0.5, x.Column(i));
            Vectors.SetScaled(x.Column(i), 1 / Mendelian(i), x.Column(i));
        }

        for (var i = 0; i < Order; i++)
            ToParents(x, i, -0.5, x.Column(i));
        return x;
    }

    public override Matrix Colour(Matrix rows)
    {
        var x = rows.Copy();
        for (var i = 0; i < Order; i++)
        {
            Vectors.SetScaled(x.Column(i), Math.Sqrt(Mendelian(i)), x.Column(i));
            FromParents(x, i, 0.5, x.Column(i));
        }

        return x;
    }

    public override void AddCliques(CliqueGraph graph, int first)
    {
        Span<int> family = stackalloc int[3];
        for (var i = 0; i < Order; i++)
        {
            var count = 0;
            family[count++] = first + i;
            if (Sires[i] >= 0)
                family[count++] = first + Sires[i];
            if (Dams[i] >= 0 && Dams[i] != Sires[i])
                family[count++] = first + Dams[i];
            graph.Add(family[..count]);
        }
    }

    public override void VisitInverse(Action<int, int, double> add)
    {
        for (var i = 0; i < Order; i++)
        {
            var (sire, dam, weight) = (Sires[i], Dams[i], 1 / Mendelian(i));
            add(i, i, weight);
            foreach (var parent in (ReadOnlySpan<int>)[sire, dam])
            {
                if (parent < 0)
                    continue;
                add(i, parent, -weight / 2);
                add(parent, parent, weight / 4);
            }

            // After selfing, the pair's entries in both triangles fall on the diagonal.
            if (sire >= 0 && dam >= 0)
                add(sire, dam, sire == dam ? weight / 2 : weight / 4);
        }
    }

    private void FromParents(in Matrix x, int i, double scale, Span<double> target)
    {
        if (Sires[i] >= 0)
            Vectors.AddScaled(target, scale, x.Column(Sires[i]));
        if (Dams[i] >= 0)
            Vectors.AddScaled(target, scale, x.Column(Dams[i]));
    }

    private void ToParents(in Matrix x, int i, double scale, ReadOnlySpan<double> values)
    {
        if (Sires[i] >= 0)
            Vectors.AddScaled(x.Column(Sires[i]), scale, values);
        if (Dams[i] >= 0)
            Vectors.AddScaled(x.Column(Dams[i]), scale, values);
    }

    private double SumOfLogarithms()
    {
        var sum = default(CompensatedSum);
        for (var i = 0; i < Order; i++)
            sum.Add(Math.Log(Mendelian(i)));
        return sum.Value;
    }

    private double LargestInflation()
    {
        var products = new double[Order];
        VisitInverse((i, j, value) => products[i] += i == j ? value * Diagonal[i] : 0);
        return products.Max();
    }
}
