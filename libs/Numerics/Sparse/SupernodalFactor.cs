using System.Buffers;
using System.Runtime.CompilerServices;

namespace Varcomp.Numerics;

/// <summary>A sparse symmetric matrix in supernodal panels, which become its Cholesky factor and then its selected inverse.</summary>
internal sealed class SupernodalFactor(SupernodePartition partition)
{
    private const int ChunkWidth = 192;

    private readonly double[] _values = HugePages.Advise(GC.AllocateUninitializedArray<double>(checked((int)partition.Size)));
    private readonly int[] _relative = new int[partition.Order];
    private readonly DenseKernels _kernels = DenseKernels.Best;
    private double[]? _copy;

    public CancellationToken Cancellation { get; set; }

    /// <summary>Every entry, at its <see cref="SupernodePartition.Place"/>.</summary>
    public double[] Values => _values;

    private DenseCholesky Dense => new(_kernels, Cancellation);

    public void Clear()
    {
        for (var s = 0; s < partition.Supernodes.Length; s += partition.Supernodes[s].Small?.Count ?? 1)
        {
            var supernode = partition.Supernodes[s];
            if (supernode.Small is { } run)
            {
                var end = s + run.Count < partition.Supernodes.Length ? partition.Supernodes[s + run.Count].Offset : partition.Size;
                _values.AsSpan((int)supernode.Offset..(int)end).Clear();
                continue;
            }

            for (var column = supernode.First; column < supernode.End; column++)
                FromDiagonal(supernode, column).Clear();
        }
    }

    /// <summary>Copies the entries on and below the diagonal aside, or back from there.</summary>
    public void Copy(bool back)
    {
        _copy ??= HugePages.Advise(GC.AllocateUninitializedArray<double>((int)partition.LowerSize));
        var next = 0;
        foreach (var supernode in partition.Supernodes)
        {
            for (var column = supernode.First; column < supernode.End; column++)
            {
                Span<double> own = FromDiagonal(supernode, column), aside = _copy.AsSpan(next, own.Length);
                (back ? aside : own).CopyTo(back ? own : aside);
                next += own.Length;
            }
        }
    }

    /// <summary>A column from its diagonal down: the rest of its supernode's rows, then the rows below.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Span<double> FromDiagonal(Supernode supernode, int column) =>
        new(_values, (int)supernode.Offset + ((column - supernode.First) * (supernode.Height + 1)),
            supernode.Height - (column - supernode.First));

    /// <summary>An entry on or below the diagonal.</summary>
    public ref double this[int row, int column] => ref _values[partition.Place(row, column)];

    /// <summary>A block on or below the diagonal that lies within one pair of nodes.</summary>
    public Matrix Block(int row, int column, int rows, int columns)
    {
        var supernode = partition.Supernodes[partition.Owners[column]];
        return Panel(supernode).Slice(supernode.RowOf(row), column - supernode.First, rows, columns);
    }

    public void Factor(Pivots pivots, int firstPivot)
    {
        for (var s = 0; s < partition.Supernodes.Length; s += partition.Supernodes[s].Small?.Count ?? 1)
        {
            var supernode = partition.Supernodes[s];
            supernode.Small?.Factor(_values, pivots, firstPivot);
            if (supernode.Small is not null)
                continue;
            Cancellation.ThrowIfCancellationRequested();
            var (head, below) = Parts(supernode);
            Dense.Factor(head, pivots, firstPivot + supernode.First);
            _kernels.SolveForward(below, head);
            for (int start = 0, width; start < below.Rows; start += width)
            {
                var target = Chunk(supernode, start, out width);
                var update = Rent(below.Rows - start, width);
                update.Clear();
                _kernels.AddProduct(update, 1, below.RowRange(start, update.Rows), below.RowRange(start, width).T, lowerOnly: true);
                Subtract(update, target);
                Return(update);
            }
        }
    }

    /// <summary>Overwrites the factor with the inverse on the factor's pattern (Takahashi, Fagan and Chen, 1973).</summary>
    public void Invert(Span<double> excess)
    {
        for (var s = partition.Supernodes.Length - 1; s >= 0; s -= partition.Supernodes[s].Small?.Count ?? 1)
        {
            var supernode = partition.Supernodes[s];
            supernode.Small?.Invert(_values, excess);
            if (supernode.Small is not null)
                continue;
            Cancellation.ThrowIfCancellationRequested();
            var (head, below) = Parts(supernode);
            var ratios = Dense.TakeRatios(head, below, Rent(below.Rows, below.Columns).Data);
            for (int start = 0, width; start < below.Rows; start += width)
            {
                var source = Chunk(supernode, start, out width);
                var inverse = Gather(source, below.Rows - start, width);
                var rest = inverse.Rows - width;
                _kernels.AddProduct(below.RowRange(start, inverse.Rows), -1, inverse, ratios.RowRange(start, width));
                _kernels.AddProduct(
                    below.RowRange(start, width), -1, inverse.RowRange(width, rest).T, ratios.RowRange(start + width, rest));
                Return(inverse);
            }

            Dense.InvertHead(head, below, ratios, excess[supernode.First..]);
            Return(ratios);
        }
    }

    /// <summary>x ← x · L⁻¹'.</summary>
    public void SolveForward<TRows>(in Matrix x)
        where TRows : struct, IExtent
    {
        for (var s = 0; s < partition.Supernodes.Length; s += partition.Supernodes[s].Small?.Count ?? 1)
        {
            var supernode = partition.Supernodes[s];
            supernode.Small?.SolveForward<TRows>(_values, x);
            if (supernode.Small is not null)
                continue;
            var (head, below) = Parts(supernode);
            var own = x.ColumnRange(supernode.First, supernode.Width);
            _kernels.SolveForward(own, head);
            if (below.Rows == 0)
                continue;
            var update = Rent(x.Rows, below.Rows);
            update.Clear();
            _kernels.AddProduct(update, 1, own, below.T);
            for (var i = 0; i < below.Rows; i++)
                Vectors.AddScaled(x.Column(supernode.Below[i]), -1, update.Column(i));
            Return(update);
        }
    }

    /// <summary>x ← x · L⁻¹.</summary>
    public void SolveBackward<TRows>(in Matrix x)
        where TRows : struct, IExtent
    {
        for (var s = partition.Supernodes.Length - 1; s >= 0; s -= partition.Supernodes[s].Small?.Count ?? 1)
        {
            var supernode = partition.Supernodes[s];
            supernode.Small?.SolveBackward<TRows>(_values, x);
            if (supernode.Small is not null)
                continue;
            var (head, below) = Parts(supernode);
            var own = x.ColumnRange(supernode.First, supernode.Width);
            if (below.Rows > 0)
            {
                var solved = Rent(x.Rows, below.Rows);
                for (var i = 0; i < below.Rows; i++)
                    x.Column(supernode.Below[i]).CopyTo(solved.Column(i));
                _kernels.AddProduct(own, -1, solved, below);
                Return(solved);
            }

            _kernels.SolveBackward(own, head);
        }
    }

    private static Matrix Rent(int rows, int columns) => new(ArrayPool<double>.Shared.Rent(rows * columns), 0, rows, columns);

    private static void Return(Matrix rented) => ArrayPool<double>.Shared.Return(rented.Data);

    private Matrix Panel(Supernode supernode) => new(_values, (int)supernode.Offset, supernode.Height, supernode.Width);

    private (Matrix Head, Matrix Below) Parts(Supernode supernode)
    {
        var panel = Panel(supernode);
        return (panel.RowRange(0, supernode.Width), panel.RowRange(supernode.Width, supernode.Below.Length));
    }

    // The next rows below a supernode that are columns of one later panel. Notes where those and all later rows lie in it.
    private Matrix Chunk(Supernode supernode, int start, out int width)
    {
        var rows = supernode.Below.AsSpan(start);
        var target = partition.Supernodes[partition.Owners[rows[0]]];
        var inside = 0;
        for (; inside < rows.Length && rows[inside] < target.End; inside++)
            _relative[inside] = rows[inside] - target.First;
        for (int i = inside, position = 0; i < rows.Length; i++)
        {
            while (target.Below[position] < rows[i])
                position++;
            _relative[i] = target.Width + position;
        }

        width = Math.Min(inside, ChunkWidth);
        return Panel(target);
    }

    private void Subtract(Matrix update, Matrix panel)
    {
        var rows = _relative.AsSpan(0, update.Rows);
        for (var j = 0; j < update.Columns; j++)
        {
            Span<double> from = update.Column(j), to = panel.Column(rows[j]);
            for (var i = j; i < rows.Length; i++)
                to[rows[i]] -= from[i];
        }
    }

    private Matrix Gather(Matrix panel, int height, int width)
    {
        var block = Rent(height, width);
        var rows = _relative.AsSpan(0, height);
        for (var j = 0; j < width; j++)
        {
            Span<double> from = panel.Column(rows[j]), to = block.Column(j);
            for (var i = j; i < rows.Length; i++)
                to[i] = from[rows[i]];
        }

        block.RowRange(0, width).MirrorLower();
        return block;
    }
}
