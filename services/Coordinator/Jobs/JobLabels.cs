using Varcomp.Services.Coordinator.Storage;

namespace Varcomp.Services.Coordinator.Jobs;

/// <summary>A job's labels as the one text that <see cref="JobRecord.Labels"/> holds, and the search in it.</summary>
internal static class JobLabels
{
    private const int Most = 32;
    private const int LongestName = 63;
    private const int LongestValue = 256;

    public static void Validate(IReadOnlyDictionary<string, string> labels)
    {
        CheckCount(labels.Count);
        foreach (var (name, value) in labels)
            Check(name, value);
    }

    public static string ToText(IReadOnlyDictionary<string, string> labels) =>
        string.Concat(labels.OrderBy(label => label.Key, StringComparer.Ordinal).Select(label => $"\n{label.Key}={label.Value}\n"));

    public static Dictionary<string, string> Of(JobRecord job) => job.Labels.Split('\n', StringSplitOptions.RemoveEmptyEntries)
        .Select(line => line.Split('=', 2)).ToDictionary(label => label[0], label => label[1]);

    /// <summary>Conditions to add to a WHERE clause, and their arguments, which are numbered from <paramref name="first"/>.</summary>
    /// <param name="wanted">Each NAME=VALUE, or NAME for any value.</param>
    public static (string Sql, Argument[] Arguments) Filter(IReadOnlyList<string> wanted, int first)
    {
        CheckCount(wanted.Count);
        Argument[] pieces = [.. wanted.Select(label => (Argument)Piece(label))];

        // LIKE has wild cards, and ignores case on SQLite.
        return (string.Concat(pieces.Select((_, index) => $""" AND replace("Labels", ${first + index}, '') <> "Labels" """)), pieces);
    }

    private static string Piece(string label)
    {
        var parts = label.Split('=', 2);
        Check(parts[0], parts.ElementAtOrDefault(1) ?? "");
        return parts.Length == 1 ? $"\n{label}=" : $"\n{label}\n";
    }

    private static void CheckCount(int count)
    {
        if (count > Most)
            throw Refusal($"A job has at most {Most} labels, not {count}.");
    }

    private static void Check(string name, string value)
    {
        if (name.Length is 0 or > LongestName || !name.All(c => char.IsAsciiLetterOrDigit(c) || c is '.' or '_' or '/' or '-'))
        {
            var shown = string.Concat(name.Take(LongestName + 1).Select(c => char.IsControl(c) || char.IsSurrogate(c) ? '?' : c));
            throw Refusal($"'{shown}' cannot name a label. Use 1 to {LongestName} ASCII letters, digits and the marks . _ / and -.");
        }

        if (value.EnumerateRunes().Count() > LongestValue || value.Any(char.IsControl))
            throw Refusal($"The label '{name}' may have at most {LongestValue} characters, none of them a control character.");
    }

    private static InputException Refusal(string message) => new(message) { Field = "labels" };
}
