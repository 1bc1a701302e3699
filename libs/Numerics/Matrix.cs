using System.Diagnostics;
using System.Runtime.CompilerServices;

namespace Varcomp.Numerics;

/// <summary>A view of doubles as a matrix. New ones are column-major; slices and transposes share their storage.</summary>
internal readonly struct Matrix(double[] data, int offset, int rows, int columns, int rowStep, int columnStep)
{
    public readonly double[] Data = data;
    public readonly int Offset = offset;
    public readonly int Rows = rows;
    public readonly int Columns = columns;
    public readonly int RowStep = rowStep;
    public readonly int ColumnStep = columnStep;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Matrix(int rows, int columns)
        : this(HugePages.Advise(new double[checked(rows * columns)]), 0, rows, columns)
    {
    }

    public Matrix(double[] data, int offset, int rows, int columns)
        : this(data, offset, rows, columns, 1, rows)
    {
    }

    public Matrix T => new(Data, Offset, Columns, Rows, ColumnStep, RowStep);

    // Whether the entries lie column after column with no gaps.
    private bool IsPacked => RowStep == 1 && ColumnStep == Rows;

    private Span<double> Entries => new(Data, Rows * Columns == 0 ? 0 : Offset, Rows * Columns);

    public ref double this[int row, int column]
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get
        {
            Debug.Assert((uint)row < (uint)Rows && (uint)column < (uint)Columns, "outside the view");
            return ref Data[Offset + (row * RowStep) + (column * ColumnStep)];
        }
    }

    public static Matrix operator *(in Matrix left, in Matrix right)
    {
        var product = new Matrix(left.Rows, right.Columns);
        product.AddProduct(1, left, right);
        return product;
    }

    public static Matrix operator *(double scale, Matrix matrix) => new Matrix(matrix.Rows, matrix.Columns).Add(scale, matrix);

    public static Matrix operator +(Matrix left, Matrix right) => left.Copy().Add(1, right);

    public static Matrix operator -(Matrix left, Matrix right) => left.Copy().Add(-1, right);

    public static double[] operator *(in Matrix matrix, double[] vector)
    {
        var product = new double[matrix.Rows];
        FromColumn(product).AddProduct(1, matrix, FromColumn(vector));
        return product;
    }

    public static Matrix FromColumn(double[] values) => new(values, 0, values.Length, 1);

    public static Matrix FromRow(double[] values) => new(values, 0, 1, values.Length);

    public static Matrix FromRows(IReadOnlyList<double[]> rows, int columns)
    {
        var matrix = new Matrix(rows.Count, columns);
        for (var i = 0; i < rows.Count; i++)
            FromRow(rows[i]).CopyTo(matrix.RowRange(i, 1));
        return matrix;
    }

    /// <summary>One matrix above the other.</summary>
    public static Matrix Stack(Matrix top, Matrix bottom)
    {
        var matrix = new Matrix(top.Rows + bottom.Rows, top.Columns);
        top.CopyTo(matrix.RowRange(0, top.Rows));
        bottom.CopyTo(matrix.RowRange(top.Rows, bottom.Rows));
        return matrix;
    }

    public static Matrix Identity(int order)
    {
        var identity = new Matrix(order, order);
        for (var i = 0; i < order; i++)
            identity[i, i] = 1;
        return identity;
    }

    public static Matrix FromDiagonal(ReadOnlySpan<double> values)
    {
        var matrix = new Matrix(values.Length, values.Length);
        for (var i = 0; i < values.Length; i++)
            matrix[i, i] = values[i];
        return matrix;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Span<double> Column(int column)
    {
        Debug.Assert(RowStep == 1 || Rows <= 1, "the column is not contiguous");
        return new Span<double>(Data, Rows == 0 ? 0 : Offset + (column * ColumnStep), Rows);
    }

    public double[] Row(int row) => Walk(Offset + (row * RowStep), ColumnStep, Columns);

    public double[] Diagonal() => Walk(Offset, RowStep + ColumnStep, Math.Min(Rows, Columns));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Matrix Slice(int row, int column, int rows, int columns)
    {
        Debug.Assert(row + rows <= Rows && column + columns <= Columns, "outside the view");
        return new(Data, Offset + (row * RowStep) + (column * ColumnStep), rows, columns, RowStep, ColumnStep);
    }

    public Matrix RowRange(int first, int count) => Slice(first, 0, count, Columns);

    public Matrix ColumnRange(int first, int count) => Slice(0, first, Rows, count);

    public Matrix SelectColumns(ReadOnlySpan<int> columns)
    {
        var selection = new Matrix(Rows, columns.Length);
        for (var j = 0; j < columns.Length; j++)
            ColumnRange(columns[j], 1).CopyTo(selection.ColumnRange(j, 1));
        return selection;
    }

    public Matrix SelectRows(ReadOnlySpan<int> rows) => T.SelectColumns(rows).T.Copy();

    public Matrix Copy()
    {
        var copy = new Matrix(Rows, Columns);
        CopyTo(copy);
        return copy;
    }

    public void CopyTo(in Matrix target)
    {
        if (Rows <= 4 && Columns <= 4)
        {
            for (var j = 0; j < Columns; j++)
            {
                for (var i = 0; i < Rows; i++)
                    target[i, j] = this[i, j];
            }

            return;
        }

        if (IsPacked && target.IsPacked && Rows == target.Rows)
        {
            Entries.CopyTo(target.Entries);
            return;
        }

        if (RowStep == 1 && target.RowStep == 1)
        {
            for (var j = 0; j < Columns; j++)
                Column(j).CopyTo(target.Column(j));
            return;
        }

        // In strips, so that a transposing copy stays in the cache.
        const int Strip = 16;
        for (var first = 0; first < Rows; first += Strip)
        {
            var end = Math.Min(first + Strip, Rows);
            for (var j = 0; j < Columns; j++)
            {
                for (var i = first; i < end; i++)
                    target[i, j] = this[i, j];
            }
        }
    }

    public void Clear()
    {
        if (IsPacked)
            Entries.Clear();
        for (var j = 0; j < Columns && !IsPacked; j++)
            Column(j).Clear();
    }

    /// <summary>Adds a multiple of another matrix in place.</summary>
    public Matrix Add(double scale, in Matrix other)
    {
        Debug.Assert(Rows == other.Rows && Columns == other.Columns, "the shapes differ");
        if (IsPacked && other.IsPacked)
        {
            Vectors.AddScaled(Entries, scale, other.Entries);
            return this;
        }

        for (var j = 0; j < Columns; j++)
        {
            for (var i = 0; i < Rows; i++)
                this[i, j] += scale * other[i, j];
        }

        return this;
    }

    public void AddProduct(double scale, in Matrix left, in Matrix right) => DenseKernels.Best.AddProduct(this, scale, left, right);

    /// <summary>The congruence of this matrix: outer · this · outer'.</summary>
    public Matrix Between(Matrix outer) => (Rows, Columns, outer.Rows, outer.Columns) is (1, 1, 1, 1)
        ? FromRow([outer[0, 0] * this[0, 0] * outer[0, 0]])
        : outer * this * outer.T;

    /// <summary>Copies the lower triangle over the upper one.</summary>
    public Matrix MirrorLower()
    {
        for (var j = 0; j < Columns; j++)
        {
            for (var i = j + 1; i < Rows; i++)
                this[j, i] = this[i, j];
        }

        return this;
    }

    public Matrix Symmetrized() => (0.5 * this).Add(0.5, T);

    public double Trace() => Vectors.Sum(Diagonal());

    /// <summary>tr(this' · other).</summary>
    public double Inner(in Matrix other)
    {
        var sum = 0.0;
        for (var j = 0; j < Columns; j++)
        {
            for (var i = 0; i < Rows; i++)
                sum += this[i, j] * other[i, j];
        }

        return sum;
    }

    /// <summary>The dot product of each row with the same row of another matrix.</summary>
    public double[] RowDots(Matrix other)
    {
        var dots = new double[Rows];
        for (var j = 0; j < Columns; j++)
        {
            for (var i = 0; i < Rows; i++)
                dots[i] += this[i, j] * other[i, j];
        }

        return dots;
    }

    /// <summary>x' · this · x.</summary>
    public double Quadratic(double[] x)
    {
        if (x.Length != Rows || Rows != Columns)
            throw new ArgumentException("The shapes of the product do not agree.");
        var (sum, form) = (0.0, RowStep == 1 ? this : ColumnStep == 1 ? T : Copy());
        for (var j = 0; j < x.Length; j++)
            sum += x[j] * Vectors.Dot(x, form.Column(j));
        return sum;
    }

    private double[] Walk(int first, int step, int count)
    {
        var values = new double[count];
        for (var i = 0; i < count; i++)
            values[i] = Data[first + (i * step)];
        return values;
    }
}
