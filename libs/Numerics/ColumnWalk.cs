using System.Diagnostics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace Varcomp.Numerics;

/// <summary>A matrix's columns in three registers, for sparse loops that visit millions of short ones. It checks no bounds.</summary>
internal readonly ref struct ColumnWalk
{
    private readonly ref double _origin;
    private readonly nint _step;
    private readonly int _rows;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public ColumnWalk(in Matrix matrix)
        : this(matrix, matrix.Rows)
    {
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private ColumnWalk(in Matrix matrix, int rows)
    {
        Debug.Assert(matrix.RowStep == 1 || matrix.Rows <= 1, "the columns are not contiguous");
        _origin = ref Unsafe.Add(ref MemoryMarshal.GetArrayDataReference(matrix.Data), matrix.Offset);
        _step = matrix.ColumnStep;
        _rows = rows;
    }

    public Span<double> this[int column]
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => MemoryMarshal.CreateSpan(ref Unsafe.Add(ref _origin, column * _step), _rows);
    }

    /// <summary>The same with columns whose length the compiler may know.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static ColumnWalk Of<TRows>(in Matrix matrix)
        where TRows : struct, IExtent => new(matrix, TRows.Of(matrix.Rows));
}
