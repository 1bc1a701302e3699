using System.Runtime.InteropServices;
using Varcomp.Models.Covariance;

namespace Varcomp.Models.Design;

/// <summary>The levels of some rows whose covariance matrix is small enough to factor, and how many sets of rows share it.</summary>
/// <param name="Given">How many of the rows, at the front, belong to earlier cliques and only condition the rest.</param>
internal sealed record CliqueShape(int Arm, int[] Levels, int Given)
{
    public int Count { get; set; }
}

/// <summary>
/// The residuals' density as a product over small sets of rows, each given its rows from earlier sets. A short block is one set.
/// In a Markov series a row needs only the one before it, and on a grid the three at its corner, so their cost is linear.
/// The empty cells of a grid become rows too, after all others, each with an unknown effect that takes it out again.
/// </summary>
internal sealed class Cliques
{
    // Up to this length a whole block costs less than its pieces.
    private const int ShortBlock = 12;

    private readonly Structure _structure;
    private readonly Dictionary<string, int> _known = [];
    private readonly List<CliqueShape> _shapes = [];
    private readonly int[] _starts;
    private readonly int[] _shapeOf;
    private int[] _members;
    private long[] _key = [];
    private string _lastKey = "";
    private int _lastShape;

    /// <param name="whole">Whether to keep every block in one piece.</param>
    public Cliques(ResidualBlocks blocks, Structure structure, bool whole)
    {
        (_structure, Rows) = (structure, blocks.Levels.Length);
        var (longest, cells) = (0, 0.0);
        for (var block = 0; block < blocks.Count; block++)
        {
            longest = Math.Max(longest, blocks.LevelsOf(block).Length);
            cells += structure is Separable grid ? Rectangle.Around(blocks.LevelsOf(block), grid.Width).Cells : 0;
        }

        var splits = !whole && longest > ShortBlock;
        var onGrid = splits && structure is Separable && cells <= 3.0 * Rows;
        var most = onGrid ? (int)cells : Rows;
        (_starts, _shapeOf, _members) = (new int[most + 1], new int[most], new int[most]);
        for (var block = 0; block < blocks.Count; block++)
        {
            if (onGrid)
                AddGrid(blocks, block, ((Separable)structure).Width);
            else
                AddSeries(blocks, block, structure.IsDiagonal ? 0 : splits && structure.IsMarkov ? 1 : null);
        }

        Shapes = [.. _shapes];
        AreDisjoint = Array.TrueForAll(Shapes, shape => shape.Given == 0);
    }

    public int Count { get; private set; }

    /// <summary>With the empty cells.</summary>
    public int Rows { get; private set; }

    public CliqueShape[] Shapes { get; }

    /// <summary>Whether the cliques are independent blocks, each of consecutive rows.</summary>
    public bool AreDisjoint { get; }

    /// <summary>By block and cell, the row that stands for an empty one.</summary>
    public Dictionary<(int Block, int Level), int> Empty { get; } = [];

    public ReadOnlySpan<int> this[int clique] => _members.AsSpan(_starts[clique], _starts[clique + 1] - _starts[clique]);

    public int ShapeOf(int clique) => _shapeOf[clique];

    /// <param name="memory">The earlier rows that each row depends on; null for all.</param>
    private void AddSeries(ResidualBlocks blocks, int block, int? memory)
    {
        var levels = blocks.LevelsOf(block);
        var rows = new int[levels.Length];
        for (var i = 0; i < rows.Length; i++)
            rows[i] = blocks.Starts[block] + i;
        if (memory is null)
            Add(blocks.Arm(block), rows, levels, 0);
        for (var i = 0; i < rows.Length && memory is not null; i++)
        {
            var given = Math.Min(i, memory.Value);
            Add(blocks.Arm(block), rows.AsSpan(i - given, given + 1), levels.Slice(i - given, given + 1), given);
        }
    }

    private void AddGrid(ResidualBlocks blocks, int block, int width)
    {
        var levels = blocks.LevelsOf(block);
        var box = Rectangle.Around(levels, width);
        Span<int> rows = stackalloc int[4], cells = stackalloc int[4];
        for (var line = box.Top; line <= box.Bottom; line++)
        {
            for (var place = box.Left; place <= box.Right; place++)
            {
                var count = 0;
                for (var a = Math.Max(box.Top, line - 1); a <= line; a++)
                {
                    for (var b = Math.Max(box.Left, place - 1); b <= place; b++, count++)
                    {
                        var found = levels.BinarySearch(cells[count] = (a * width) + b);
                        Rows += found < 0 && Empty.TryAdd((block, cells[count]), Rows) ? 1 : 0;
                        rows[count] = found < 0 ? Empty[(block, cells[count])] : blocks.Starts[block] + found;
                    }
                }

                Add(blocks.Arm(block), rows[..count], cells[..count], count - 1);
            }
        }
    }

    private void Add(int arm, ReadOnlySpan<int> rows, ReadOnlySpan<int> levels, int given)
    {
        if (_key.Length <= levels.Length)
            _key = new long[levels.Length + 1];
        _key[0] = ((long)arm << 32) + given;
        for (var i = 0; i < levels.Length; i++)
            _key[i + 1] = _structure.Offset(levels[i], levels[0]);
        var key = MemoryMarshal.Cast<long, char>(_key.AsSpan(0, levels.Length + 1));

        // Neighbours mostly share their shape, which spares making a string of the key.
        if (Count == 0 || !key.SequenceEqual(_lastKey))
        {
            if (_known.TryAdd(_lastKey = new string(key), _shapes.Count))
                _shapes.Add(new CliqueShape(arm, levels.ToArray(), given));
            _lastShape = _known[_lastKey];
        }

        if (_members.Length < _starts[Count] + rows.Length)
            Array.Resize(ref _members, 2 * (_starts[Count] + rows.Length));
        rows.CopyTo(_members.AsSpan(_starts[Count]));
        _shapes[_shapeOf[Count] = _lastShape].Count++;
        _starts[Count + 1] = _starts[Count++] + rows.Length;
    }
}

/// <summary>The lines and places of a grid that some cells span, ends included.</summary>
internal sealed record Rectangle(int Top, int Bottom, int Left, int Right)
{
    public double Cells => (Bottom - Top + 1.0) * (Right - Left + 1);

    /// <param name="cells">Ascending.</param>
    public static Rectangle Around(ReadOnlySpan<int> cells, int width)
    {
        var (left, right) = (width, 0);
        foreach (var cell in cells)
            (left, right) = (Math.Min(left, cell % width), Math.Max(right, cell % width));
        return new Rectangle(cells[0] / width, cells[^1] / width, left, right);
    }
}
