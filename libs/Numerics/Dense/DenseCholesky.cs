using System.Buffers;

namespace Varcomp.Numerics;

/// <summary>The Cholesky factor of a dense symmetric matrix, and its inverse, both in place.</summary>
internal readonly struct DenseCholesky(DenseKernels kernels, CancellationToken cancellation)
{
    private const int Unblocked = 24;
    private const int WidestPanel = 384;

    public static DenseCholesky Default => new(DenseKernels.Best, default);

    /// <summary>Overwrites the lower triangle with L. Column j uses entry <paramref name="first"/> + j of the pivots.</summary>
    public void Factor(in Matrix a, Pivots pivots, int first = 0)
    {
        if (a.Rows <= Unblocked)
        {
            FactorUnblocked(a, pivots, first);
            return;
        }

        cancellation.ThrowIfCancellationRequested();
        var (head, below, tail) = Split(a);
        Factor(head, pivots, first);
        kernels.SolveForward(below, head);
        kernels.AddProduct(tail, -1, below, below.T, lowerOnly: true);
        Factor(tail, pivots, first + head.Rows);
    }

    /// <summary>
    /// Overwrites L with the whole of (LL')⁻¹. What each diagonal entry has beyond 1/L_jj² is added to
    /// <paramref name="excess"/>, where it keeps digits that the sum rounds away.
    /// </summary>
    public void Invert(Matrix factor, Span<double> excess)
    {
        if (factor.Rows > Unblocked)
        {
            InvertBlocks(factor, excess);
            return;
        }

        // From the last column back: Z₂₁ = −Z₂₂Y and Z₁₁ = 1/L₁₁² − Y'Z₂₁, with Y = L₂₁/L₁₁.
        var ratios = new double[factor.Rows];
        for (var j = factor.Rows - 1; j >= 0; j--)
        {
            var column = factor.Column(j)[(j + 1)..];
            var own = new Span<double>(ratios, 0, column.Length);
            var reciprocal = 1 / factor[j, j];
            Vectors.SetScaled(own, reciprocal, column);
            for (var i = 0; i < column.Length; i++)
                column[i] = factor[j, j + 1 + i] = -Vectors.Dot(own, factor.Column(j + 1 + i)[(j + 1)..]);
            var extra = -Vectors.Dot(own, column);
            (factor[j, j], excess[j]) = ((reciprocal * reciprocal) + extra, excess[j] + extra);
        }
    }

    private void InvertBlocks(Matrix factor, Span<double> excess)
    {
        cancellation.ThrowIfCancellationRequested();
        var (head, below, tail) = Split(factor);
        Invert(tail, excess[head.Rows..]);

        var buffer = ArrayPool<double>.Shared.Rent(below.Rows * below.Columns);
        var ratios = TakeRatios(head, below, buffer);
        kernels.AddProduct(below, -1, tail, ratios);
        InvertHead(head, below, ratios, excess);
        ArrayPool<double>.Shared.Return(buffer);
        var above = factor.Slice(0, head.Rows, head.Rows, tail.Rows).T;
        InStrips(below, (first, rows) => below.RowRange(first, rows).T.CopyTo(above.RowRange(first, rows).T));
    }

    /// <summary>Returns Y = L₂₁L₁₁⁻¹ and clears L₂₁, which is to receive Z₂₁ = −Z₂₂Y.</summary>
    public Matrix TakeRatios(Matrix head, Matrix below, double[] buffer)
    {
        var ratios = new Matrix(buffer, 0, below.Rows, below.Columns);
        var own = kernels;
        InStrips(below, (first, rows) =>
        {
            below.RowRange(first, rows).CopyTo(ratios.RowRange(first, rows));
            below.RowRange(first, rows).Clear();
            own.SolveBackward(ratios.RowRange(first, rows), head);
        });
        return ratios;
    }

    /// <summary>Z₁₁ = (L₁₁L₁₁')⁻¹ − Y'Z₂₁ (Takahashi, Fagan and Chen, 1973).</summary>
    public void InvertHead(Matrix head, Matrix inverseBelow, Matrix ratios, Span<double> excess)
    {
        Invert(head, excess);
        if (ratios.Rows == 0)
            return;
        kernels.AddProduct(head, -1, ratios.T, inverseBelow, lowerOnly: true);
        head.MirrorLower();
        for (var j = 0; j < head.Columns; j++)
            excess[j] -= Vectors.Dot(ratios.Column(j), inverseBelow.Column(j));
    }

    // A strip's copies and its solve share the cache, and leave no thread waiting.
    private static void InStrips(Matrix panel, Action<int, int> work)
    {
        const int Strip = 240;
        Workers.For((panel.Rows + Strip - 1) / Strip, panel.Rows * panel.Columns > 50_000,
            index => work(index * Strip, Math.Min(Strip, panel.Rows - (index * Strip))));
    }

    private static unsafe void FactorUnblocked(in Matrix a, Pivots pivots, int first)
    {
        nint order = a.Rows, step = a.ColumnStep;
        if (order == 0)
            return;
        fixed (double* start = &a[0, 0])
        {
            for (var j = 0; j < order; j++)
            {
                var column = start + (j * step) + j;
                var length = (int)order - j;
                for (var earlier = start + j; earlier != column; earlier += step)
                    Vectors.AddScaled(new(column, length), -*earlier, new(earlier, length));
                var reciprocal = 1 / (*column = pivots.Take(first + j, *column));
                for (var i = 1; i < length; i++)
                    column[i] *= reciprocal;
            }
        }
    }

    private static (Matrix Head, Matrix Below, Matrix Tail) Split(Matrix a)
    {
        var half = a.Rows / 2;
        var head = Math.Min(WidestPanel, half < Unblocked ? half : half / Unblocked * Unblocked);
        var tail = a.Rows - head;
        return (a.Slice(0, 0, head, head), a.Slice(head, 0, tail, head), a.Slice(head, head, tail, tail));
    }
}
