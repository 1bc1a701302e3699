namespace Varcomp.Numerics;

/// <summary>An orthonormal basis grown a vector at a time, by Gram-Schmidt applied twice.</summary>
internal sealed class RowBasis(int length)
{
    private readonly List<double[]> _vectors = [];

    public int Count => _vectors.Count;

    public double[] this[int index] => _vectors[index];

    public static RowBasis Of(Matrix rows, double tolerance = 1e-13)
    {
        var basis = new RowBasis(rows.Columns);
        for (var i = 0; i < rows.Rows; i++)
            basis.Add(rows.Row(i), tolerance);
        return basis;
    }

    /// <summary>The part of a vector outside the basis.</summary>
    public double[] Remainder(double[] vector)
    {
        var rest = (double[])vector.Clone();
        for (var pass = 0; pass < 2; pass++)
        {
            foreach (var unit in _vectors)
                Vectors.AddScaled(rest, -Vectors.Dot(unit, rest), unit);
        }

        return rest;
    }

    /// <summary>Adds the vector's remainder and returns its length; zero if that is within the tolerance of the whole.</summary>
    public double Add(double[] vector, double tolerance)
    {
        var rest = Remainder(vector);
        var size = Vectors.Norm(rest);
        if (!(size > tolerance * Vectors.Norm(vector)))
            return 0;
        _vectors.Add(Vectors.Scaled(1 / size, rest));
        return size;
    }

    /// <summary>Extends the basis to the whole space.</summary>
    public RowBasis Complete()
    {
        for (var j = 0; Count < length; j++)
        {
            var unit = new double[length];
            unit[j] = 1;
            Add(unit, 0.5 / Math.Sqrt(length));
        }

        return this;
    }

    public Matrix Rows() => Matrix.FromRows(_vectors, length);
}
