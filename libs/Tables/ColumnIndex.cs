namespace Varcomp.Tables;

/// <summary>Finds columns by name: exactly if possible, else ignoring case.</summary>
internal sealed class ColumnIndex
{
    private const int NamesListed = 12;

    private readonly string[] names;
    private readonly Dictionary<string, List<int>> positions = new(StringComparer.OrdinalIgnoreCase);

    public ColumnIndex(string[] names)
    {
        this.names = names;
        for (int i = 0; i < names.Length; i++)
        {
            if (!positions.TryGetValue(Key(names[i]), out var alike))
                positions[Key(names[i])] = alike = [];
            alike.Add(i);
        }
    }

    public IReadOnlyList<string> Names => names;

    /// <summary>The positions of the columns that the name could mean.</summary>
    public int[] Find(string name)
    {
        if (!positions.TryGetValue(Key(name), out var alike))
            return [];
        var exact = alike.FindAll(i => names[i] == name);
        return (exact.Count > 0 ? exact : alike).ToArray();
    }

    /// <summary>"'a', 'b' and 3 more".</summary>
    public static string Listed(IReadOnlyList<string> names) =>
        string.Join(", ", names.Take(NamesListed).Select(Quote.Of))
        + (names.Count > NamesListed ? $" and {names.Count - NamesListed} more" : "");

    /// <summary>Why the name does not mean exactly one column of a table.</summary>
    public string Explain(string name, string table)
    {
        if (Find(name) is [int first, int second, ..])
        {
            return names[first] == names[second]
                ? $"Columns {first + 1} and {second + 1} of {table} are both named {Quote.Of(names[first])}. Rename one of them."
                : $"{Quote.Of(name)} could be column {Quote.Of(names[first])} or {Quote.Of(names[second])} of {table}. " +
                    "Write the name exactly.";
        }

        string hint = Suggestion.Nearest(name, names) is { } nearest ? $" Did you mean {Quote.Of(nearest)}?" : "";
        return $"There is no column {Quote.Of(name)} in {table}.{hint} Its columns are {Listed(names)}.";
    }

    // The capital of ß is SS, which a comparison letter by letter cannot see.
    private static string Key(string name) => name.Contains('ß') ? name.Replace("ß", "ss") : name;
}
