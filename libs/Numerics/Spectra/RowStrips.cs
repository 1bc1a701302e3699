using System.Runtime.CompilerServices;

namespace Varcomp.Numerics;

/// <summary>
/// Rows in strips of a tile's height, padded with zeros. One strip stays in the cache while it takes many small transformations.
/// </summary>
internal sealed unsafe class RowStrips
{
    private readonly Matrix[] _strips;

    public RowStrips(Matrix rows)
    {
        _strips = new Matrix[(rows.Rows + Tiles.Size - 1) / Tiles.Size];
        for (var s = 0; s < _strips.Length; s++)
        {
            // Pinned, and moved on to the start of a cache line.
            var storage = GC.AllocateArray<double>(Tiles.Size * (rows.Columns + Tiles.Size + 1), pinned: true);
            _strips[s] = new Matrix(storage, (int)(-(nint)Unsafe.AsPointer(ref storage[0]) & 63) / 8, Tiles.Size, rows.Columns);
            Part(rows, s).CopyTo(_strips[s]);
        }
    }

    public delegate void Work(double* strip);

    public void ForEach(Work work) =>
        Workers.For(_strips.Length, worthThreads: true, s => work((double*)Unsafe.AsPointer(ref _strips[s].Data[_strips[s].Offset])));

    public void CopyTo(Matrix rows)
    {
        for (var s = 0; s < _strips.Length; s++)
            _strips[s].RowRange(0, Part(rows, s).Rows).CopyTo(Part(rows, s));
    }

    private static Matrix Part(Matrix rows, int s) => rows.RowRange(s * Tiles.Size, Math.Min(Tiles.Size, rows.Rows - (s * Tiles.Size)));
}
