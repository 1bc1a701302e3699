using Varcomp.Numerics;

namespace Varcomp.Models.Design;

/// <summary>One grouping's part of Z: each row's level (−1 for none) and its conditioned, weighted values.</summary>
internal sealed class GroupedRows
{
    private const int Ahead = 16;

    private readonly List<double[]?> _values = [];

    public GroupedRows(string name, Factor[] variables)
    {
        Codes = variables[0].Codes;
        var count = variables[0].Levels.Length;
        int[]? examples = null;
        foreach (var inner in variables[1..])
        {
            (Codes, examples) = Factor.Cross(Codes, count, inner.Codes, inner.Levels.Length);
            count = examples.Length;
        }

        Counts = new int[count];
        foreach (var code in Codes)
        {
            if (code >= 0)
                Counts[code]++;
        }

        var own = new int[examples is null ? count : 0];
        for (var level = 0; level < own.Length; level++)
            own[level] = level;
        var codes = Array.ConvertAll(variables, variable => examples is null ? own : Factor.Recode(examples, variable.Codes));
        Grouping = new Grouping(name, Array.ConvertAll(variables, variable => variable.Levels), codes, 0, 0, 0).Counted(Counts);
    }

    public Grouping Grouping { get; }

    /// <inheritdoc cref="BlockGroup.Relation"/>
    public Relation? Relation { get; init; }

    public int[] Codes { get; }

    public int[] Counts { get; }

    public int Width => _values.Count;

    public int Size => Width * Counts.Length;

    /// <summary>Adds a column, where null is a column of ones.</summary>
    public void Add(double[]? values) => _values.Add(values);

    public double Value(int row, int column) => _values[column]?[row] ?? 1;

    /// <summary>The diagonal blocks of Z'Z.</summary>
    public BlockGroup Diagonal(int offset)
    {
        var (values, width) = (_values.ToArray(), Width);
        var blocks = new double[Size * width];
        if (values is [null])
        {
            for (var level = 0; level < blocks.Length; level++)
                blocks[level] = Counts[level];
            return new BlockGroup(Counts.Length, width, offset, blocks) { Relation = Relation };
        }

        for (var row = 0; row < Codes.Length; row++)
        {
            if (Codes[row] >= 0)
                AddOuter(blocks.AsSpan(Codes[row] * width * width), values, values, row);
        }

        return new BlockGroup(Counts.Length, width, offset, blocks) { Relation = Relation };
    }

    /// <summary>Adds the products of some rows (one a column of the chunk) with this grouping's columns.</summary>
    public void AddBorder(Matrix chunk, int firstRow, Matrix border)
    {
        var codes = Codes.AsSpan(firstRow, chunk.Columns);
        for (int a = 0, width = Width; a < width; a++)
        {
            var values = _values[a];
            for (var i = 0; i < codes.Length; i++)
            {
                if (i + Ahead < codes.Length)
                {
                    var place = border.Offset + (((codes[i + Ahead] * width) + a) * border.Rows);
                    Prefetch.At(ref border.Data[0], place);
                    Prefetch.At(ref border.Data[0], place + border.Rows - 1);
                }

                if (codes[i] >= 0)
                    Vectors.AddScaled(border.Column((codes[i] * width) + a), values?[firstRow + i] ?? 1, chunk.Column(i));
            }
        }
    }

    /// <summary>The blocks of Z'Z between this grouping and a later one, and the rows in each.</summary>
    public (BlockCoupling Coupling, int[] Rows) Couple(int index, GroupedRows other, int otherIndex)
    {
        var cells = new Cells(Codes, Counts, other.Codes, other.Counts.Length);
        return (new BlockCoupling(index, otherIndex, cells.Starts, cells.Neighbours, Blocks(other, cells)), cells.Counts);
    }

    private static void AddOuter(Span<double> block, double[]?[] left, double[]?[] right, int row)
    {
        var next = 0;
        foreach (var second in right)
        {
            // Most of a factor's indicators are zero.
            var scale = second?[row] ?? 1;
            for (var a = 0; a < left.Length && scale != 0; a++)
                block[next + a] += scale * (left[a]?[row] ?? 1);
            next += left.Length;
        }
    }

    private double[] Blocks(GroupedRows other, Cells cells)
    {
        double[]?[] left = [.. _values], right = [.. other._values];
        var (size, counts) = (left.Length * right.Length, cells.Counts);
        Limits.CheckMemory(8.0 * counts.Length * size, (double)counts.Length * size,
            $"Crossing {Grouping.Name} with {other.Grouping.Name}");
        var blocks = new double[counts.Length * size];
        if (left is [null] && right is [null])
        {
            for (var cell = 0; cell < blocks.Length; cell++)
                blocks[cell] = counts[cell];
            return blocks;
        }

        var cellOfRow = cells.OfRows();
        for (var row = 0; row < cellOfRow.Length; row++)
        {
            if (cellOfRow[row] >= 0)
                AddOuter(blocks.AsSpan(cellOfRow[row] * size), left, right, row);
        }

        return blocks;
    }
}
