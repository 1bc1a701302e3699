namespace Varcomp.Models;

/// <summary>Pieces of messages.</summary>
internal static class Words
{
    private const int MostListed = 10;

    /// <summary>"a, b and c", cut short when long.</summary>
    public static string List(IReadOnlyList<string> names) => names.Count switch
    {
        0 => "none",
        1 => names[0],
        <= MostListed => $"{string.Join(", ", names.Take(names.Count - 1))} and {names[^1]}",
        _ => $"{string.Join(", ", names.Take(MostListed))} and {names.Count - MostListed} more",
    };

    public static string Count(int count, string noun) => count == 1 ? $"1 {noun}" : $"{count} {noun}s";

    public static List<string> Missing(Dictionary<string, int> counts) =>
        [.. counts.Where(column => column.Value > 0).Select(column => $"{column.Value} in {column.Key}")];

    public static string Name(Enum method) => $"{method}".ToUpperInvariant();

    public static string DidYouMean(string name, IEnumerable<string> candidates) =>
        Suggestion.Nearest(name, candidates) is { } nearest ? $" Did you mean '{nearest}'?" : "";
}
