using Varcomp.Numerics;
using Varcomp.Tables;

namespace Varcomp.Models.Relatives;

/// <summary>Checks a table of individuals and their parents, and puts each individual after its parents.</summary>
internal sealed class PedigreeTable
{
    private const int MostOfLoop = 30;

    private static readonly string[] IdNames = ["id", "animal", "individual", "label", "progeny"];
    private static readonly string[] SireNames = ["sire", "father"];
    private static readonly string[] DamNames = ["dam", "mother"];

    private readonly Table _table;
    private readonly Individuals _individuals = new();
    private readonly int[] _sires;
    private readonly int[] _dams;

    // By individual, the row that lists it; −1 for one that is only a parent.
    private readonly int[] _rows;

    public PedigreeTable(Table table)
    {
        _table = table;
        var names = Columns(table.ColumnNames);
        if (names.Length < 3)
            throw Refusal($"{table.Name} has {Words.Count(table.ColumnNames.Count, "column")}, but a pedigree needs id, sire and dam.");
        if (Array.Exists(names, name => name.Length == 0 || IsUnknown(name)))
            throw NoHeader();
        var (ids, sires, dams) = (Number(names[0]), Number(names[1]), Number(names[2]));
        if (Array.Exists(names, name => _individuals.Find(name) >= 0))
            throw NoHeader();
        var count = _individuals.Labels.Count;
        (_sires, _dams, _rows) = (Unknown(count), Unknown(count), Unknown(count));
        for (var row = 0; row < ids.Length; row++)
            Add(row, ids[row], sires[row], dams[row]);
        if (count == 0)
            throw Refusal($"{table.Name} lists no individual.");
    }

    public static ReadOptions Options { get; } = new()
    {
        Columns = IdNames.Concat(SireNames).Concat(DamNames).ToDictionary(name => name, _ => ColumnUse.Labels),
        ChooseColumns = header => Columns(header).Distinct().ToDictionary(name => name, _ => ColumnUse.Labels),
    };

    public Relationship Relate(CancellationToken cancellation)
    {
        var (order, places) = (Order(), new int[_rows.Length]);
        for (var place = 0; place < order.Length; place++)
            places[order[place]] = place;
        int[] Placed(int[] parents) => Array.ConvertAll(order, i => parents[i] < 0 ? -1 : places[parents[i]]);
        return new Relationship(_table.Name, Array.ConvertAll(order, i => _individuals.Labels[i]),
            Inbreeding.Relate(Placed(_sires), Placed(_dams), cancellation), [.. Notes()]);
    }

    // By their names if the parents' columns have the usual ones, and else the first three.
    private static string[] Columns(IReadOnlyList<string> header)
    {
        string[] all = [.. header.Skip(Individuals.StartsWithRowNames(header) ? 1 : 0)];
        string? Named(string[] names) => names.SelectMany(name => all.Where(one => one.Equals(name, StringComparison.OrdinalIgnoreCase)))
            .FirstOrDefault();
        return all.Length >= 3 && Named(SireNames) is { } sire && Named(DamNames) is { } dam
            ? [Named(IdNames) ?? Array.Find(all, name => name != sire && name != dam) ?? "", sire, dam]
            : [.. all.Take(3)];
    }

    private static bool IsUnknown(string label) => label is "0" or "NA" or "." or "*" or "-";

    private static int[] Unknown(int count) => [.. Enumerable.Repeat(-1, count)];

    private static InputException Refusal(string message) => new(message) { Field = "relationships" };

    private InputException NoHeader() => Refusal($"The first row of {_table.Name} looks like an individual with its parents: "
        + $"{Quote.Of(string.Join(',', _table.ColumnNames))}. Add the header id,sire,dam.");

    private int[] Number(string column) => _individuals.Number(_table[column], IsUnknown);

    private string Name(int i) => i < 0 ? "unknown" : Quote.Of(_individuals.Labels[i]);

    private void Add(int row, int id, int sire, int dam)
    {
        if (id < 0 && (sire >= 0 || dam >= 0))
            throw Refusal($"{_table.Name}, {_table.Locate(row)}: the parents {Name(sire)} and {Name(dam)} have no individual beside them.");
        if (id < 0)
            return;
        if (_rows[id] >= 0 && (sire, dam) != (_sires[id], _dams[id]) && (dam, sire) != (_sires[id], _dams[id]))
        {
            throw Refusal($"{_table.Name} lists {Name(id)} twice with different parents: {Name(_sires[id])} and {Name(_dams[id])} on "
                + $"{_table.Locate(_rows[id])}, but {Name(sire)} and {Name(dam)} on {_table.Locate(row)}.");
        }

        (_rows[id], _sires[id], _dams[id]) = (row, sire, dam);
    }

    // Depth first, along a path on which each individual is followed by one of its parents.
    private int[] Order()
    {
        var (isPlaced, isOnPath) = (new bool[_rows.Length], new bool[_rows.Length]);
        List<int> order = new(_rows.Length), path = [];
        for (var start = 0; start < _rows.Length; start++)
        {
            if (!isPlaced[start])
                path.Add(start);
            while (path is [.., var i])
            {
                isOnPath[i] = true;
                var parent = _sires[i] >= 0 && !isPlaced[_sires[i]] ? _sires[i] : _dams[i];
                if (parent >= 0 && !isPlaced[parent])
                {
                    path.Add(isOnPath[parent] ? throw Loop(path[path.IndexOf(parent)..]) : parent);
                    continue;
                }

                isPlaced[i] = true;
                order.Add(i);
                path.RemoveAt(path.Count - 1);
            }
        }

        return [.. order];
    }

    private InputException Loop(List<int> loop)
    {
        var links = loop.Take(MostOfLoop).Select((i, k) => $"{Name(loop[(k + 1) % loop.Count])} ({_table.Locate(_rows[i])})");
        return Refusal($"{_table.Name} makes {Name(loop[0])} its own ancestor: it is a child of {string.Join(", a child of ", links)}"
            + $"{(loop.Count > MostOfLoop ? ", and so on" : "")}. Correct one of these parents, or leave it empty.");
    }

    private IEnumerable<TableNote> Notes()
    {
        int[] unlisted = [.. Enumerable.Range(0, _rows.Length).Where(i => _rows[i] < 0)];
        if (unlisted.Length == 0)
            yield break;
        yield return new TableNote("PARENTS_NOT_LISTED", false, $"{_table.Name} has {Words.Count(unlisted.Length, "parent")} without a "
            + $"row of its own, taken as unrelated founders: {Words.List(Array.ConvertAll(unlisted, Name))}.");

        // A private code for an unknown parent would make all the founders its selfed offspring.
        var selfed = _sires.Where((sire, i) => sire >= 0 && sire == _dams[i] && _rows[sire] < 0).CountBy(sire => sire).ToList();
        if (selfed is [{ Value: > 1 } only])
        {
            yield return new TableNote("PARENT_LIKE_UNKNOWN", true, $"In {_table.Name}, {Name(only.Key)} has no row of its own but is "
                + $"both parents of {only.Value} individuals, who are taken as its offspring by selfing. "
                + "If it stands for an unknown parent, write 0 or leave it empty.");
        }
    }
}
