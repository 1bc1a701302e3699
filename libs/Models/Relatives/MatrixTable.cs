using System.Globalization;
using Varcomp.Numerics;
using Varcomp.Tables;
using static System.FormattableString;

namespace Varcomp.Models.Relatives;

/// <summary>Checks a relationship matrix in either layout, and keeps its lower triangle.</summary>
internal sealed class MatrixTable
{
    // One array must hold the whole of it.
    private const int MostIndividuals = 46_000;
    private const double BytesPerEntry = 28;
    private const int Tile = 64;

    private readonly Table _table;
    private readonly Individuals _individuals = new();
    private double[] _diagonal = [];
    private double[] _lower = [];

    // How far rounding may have moved an entry.
    private double _slack;

    private MatrixTable(Table table) => _table = table;

    private int Order => _individuals.Labels.Count;

    public static Table Read(Stream data, string name, CancellationToken cancellation)
    {
        var start = data.CanSeek ? data.Position : -1;
        var options = new ReadOptions { ChooseColumns = header => Uses(header, name) };
        try
        {
            return TableReader.Read(data, name, options, cancellation);
        }
        catch (InputException error) when (start >= 0 && error.Message.Contains("--skip 0", StringComparison.Ordinal))
        {
            // The labels may all be numbers, which the reader does not take for a header unless it is told to.
            data.Position = start;
            return TableReader.Read(data, name, options with { Skip = 0 }, cancellation);
        }
    }

    public static Relationship Relate(Table table)
    {
        var (matrix, header) = (new MatrixTable(table), table.ColumnNames);
        var first = Individuals.StartsWithRowNames(header) ? 1 : 0;
        if (header.Count - first == 3 && !matrix.IsSmallSquare())
            matrix.TakeTriplets(first);
        else
            matrix.TakeSquare();

        // Independent errors of one size move an eigenvalue by about that size times the root of the order.
        var relation = new DenseRelation(matrix._lower, matrix._diagonal, 2 * matrix._slack * Math.Sqrt(matrix.Order));
        return new Relationship(table.Name, [.. matrix._individuals.Labels], relation, []);
    }

    private static Dictionary<string, ColumnUse> Uses(IReadOnlyList<string> header, string name)
    {
        CheckSize(header.Count - 1, name);
        Dictionary<string, ColumnUse> uses = [];
        for (var j = 0; j < header.Count; j++)
        {
            uses.TryAdd(header[j], j == 0 ? ColumnUse.Labels
                : header.Count <= 4 && j < header.Count - 1 ? ColumnUse.Labels | ColumnUse.Values : ColumnUse.Values);
        }

        return uses;
    }

    private static void CheckSize(int order, string name)
    {
        var (bytes, available) = (BytesPerEntry * order * order, GC.GetGCMemoryInfo().TotalAvailableMemoryBytes);
        if (order > MostIndividuals || bytes > available)
        {
            throw Refusal(Invariant($"{name} relates {order} individuals, which would need {bytes / 1e9:0.#} GB. The limits here are ")
                + Invariant($"{available / 1e9:0.#} GB and {MostIndividuals} individuals. Leave some out, or use a pedigree."));
        }
    }

    private static InputException Refusal(string message) => new(message) { Field = "relationships" };

    private string Name(int i) => Quote.Of(_individuals.Labels[i]);

    private Column At(int position) => _table.At(position)
        ?? throw Refusal($"The header of {_table.Name} has {Quote.Of(_table.ColumnNames[position])} twice.");

    private int[] Labels(int position)
    {
        var numbers = _individuals.Number(At(position));
        return Array.IndexOf(numbers, -1) is >= 0 and var row
            ? throw Refusal($"{_table.Name}, {_table.Locate(row)}: an individual's label is missing.")
            : numbers;
    }

    private bool IsSmallSquare() => _table.RowCount == _table.ColumnNames.Count - 1 && _table.At(0) is { } first
        && first.Labels().Labels.Select(Individuals.Plain).ToHashSet().SetEquals(_table.ColumnNames.Skip(1).Select(Individuals.Plain));

    private void TakeSquare()
    {
        var (header, order) = (_table.ColumnNames, _table.RowCount);
        if (order != header.Count - 1 || order == 0)
        {
            throw Refusal($"{_table.Name} has {Words.Count(order, "row")} and {Words.Count(header.Count, "column")}. A matrix is square, "
                + "with labels in its header and its first column, or has three columns: label, label and value.");
        }

        CheckSize(order, _table.Name);
        var (individuals, rows, columns) = (Labels(0), new int[order], new ReadOnlyMemory<double>[order]);
        foreach (var twice in individuals.CountBy(i => i).Where(one => one.Value > 1))
            throw Refusal($"{_table.Name} has more than one row for {Name(twice.Key)}.");
        for (var row = 0; row < order; row++)
        {
            var (label, i) = (Quote.Of(header[row + 1]), _individuals.Find(header[row + 1]));
            if (i < 0)
                throw Refusal($"{_table.Name} has a column for {label} but no row. Its header and first column must hold the same labels.");
            columns[i] = columns[i].IsEmpty ? At(row + 1).Numbers() : throw Refusal($"The header of {_table.Name} has {label} twice.");
            rows[individuals[row]] = row;
        }

        TakeDiagonal([.. columns.Select((column, i) => column.Span[rows[i]])]);
        Workers.For((order + Tile - 1) / Tile, order > 1000, k => TakeColumns(columns, rows, k * Tile, Math.Min(order, (k + 1) * Tile)));
    }

    // Some columns at a time, so that each of the others is read in a run.
    private void TakeColumns(ReadOnlyMemory<double>[] columns, int[] rows, int first, int end)
    {
        var order = Order;
        for (var j = first; j < end; j++)
        {
            var (column, start) = (columns[j], DenseRelation.Start(order, j) - j);
            var values = column.Span;
            for (var i = j; i < order; i++)
                _lower[start + i] = values[rows[i]];
        }

        for (var i = first; i < order; i++)
        {
            var mirror = columns[i].Span;
            for (int j = first, at = DenseRelation.Start(order, j) + i - j; j < Math.Min(i, end); at += order - ++j)
            {
                if (_lower[at] != mirror[rows[j]] || !(Math.Abs(_lower[at]) < Limits.Magnitude))
                    _lower[at] = Join(i, j, _lower[at], mirror[rows[j]]);
            }
        }
    }

    private void TakeTriplets(int first)
    {
        var header = _table.ColumnNames;
        if (double.TryParse(header[first + 2], NumberStyles.Float, CultureInfo.InvariantCulture, out _))
        {
            throw Refusal($"The first row of {_table.Name} looks like an entry: {Quote.Of(string.Join(',', header))}. "
                + "Add a header, such as id,other,value.");
        }

        var (ones, others) = (Labels(first), Labels(first + 1));
        CheckSize(Order, _table.Name);
        var values = At(first + 2).Numbers().Span;
        var diagonal = Vectors.Filled(Order, double.NaN);
        for (var row = 0; row < values.Length; row++)
            diagonal[ones[row]] = ones[row] == others[row] ? values[row] : diagonal[ones[row]];
        TakeDiagonal(diagonal);
        Array.Fill(_lower, double.NaN);
        for (var row = 0; row < values.Length; row++)
        {
            var (i, j) = (Math.Max(ones[row], others[row]), Math.Min(ones[row], others[row]));
            ref var entry = ref _lower[DenseRelation.Start(Order, j) + i - j];
            entry = Join(i, j, double.IsNaN(values[row]) ? double.NaN : entry, values[row]);
        }

        for (var at = 0; at < _lower.Length; at++)
            _lower[at] = double.IsNaN(_lower[at]) ? 0 : _lower[at];
    }

    private void TakeDiagonal(double[] diagonal)
    {
        if (Array.FindIndex(diagonal, value => !(value is >= 0 and < Limits.Magnitude)) is >= 0 and var i)
        {
            throw Refusal(double.IsNaN(diagonal[i]) ? $"{_table.Name} has no value for {Name(i)} with itself."
                : Invariant($"{_table.Name} has {diagonal[i]} for {Name(i)} with itself, which cannot be a variance."));
        }

        var mean = diagonal.Length == 0 ? 0 : diagonal.Average();
        if (mean < 1 / Limits.Magnitude)
            throw Refusal($"The diagonal of {_table.Name} is zero. Is it a matrix of distances? A related term needs covariances.");
        (_diagonal, _lower) = (diagonal, HugePages.Advise(new double[DenseRelation.Start(Order, Order)]));
        _slack = Math.Clamp(1.5e-6, 1e-5 * mean, 1e-3 * mean);
    }

    // The value of a pair that is given in one triangle or in both.
    private double Join(int i, int j, double one, double other)
    {
        (one, other) = (double.IsNaN(one) ? other : one, double.IsNaN(other) ? one : other);
        if (!(Math.Abs(one) < Limits.Magnitude))
            throw Refusal($"{_table.Name} has no usable value for {Name(j)} with {Name(i)}.");
        return Math.Abs(one - other) <= _slack
            ? (one + other) / 2
            : throw Refusal(Invariant($"{_table.Name} is not symmetric: it has both {one} and {other} for {Name(j)} with {Name(i)}."));
    }
}
