using System.IO.Enumeration;

namespace Varcomp;

/// <summary>Says which of the files or objects under a folder make up a table. It looks only at their names.</summary>
internal sealed class PartPattern
{
    private readonly string[] steps;

    /// <param name="path">A folder or a pattern, with / between its folders.</param>
    /// <param name="isFolder">Whether it is known to be a folder, whatever characters its name has.</param>
    public PartPattern(string path, bool isFolder = false)
    {
        int wildcard = isFolder ? -1 : path.AsSpan().IndexOfAny('*', '?');
        Root = wildcard >= 0 ? path[..(path.LastIndexOf('/', wildcard) + 1)] : path is "" or [.., '/'] ? path : $"{path}/";
        steps = wildcard < 0 ? [] : path[Root.Length..].Split('/', StringSplitOptions.RemoveEmptyEntries);
    }

    /// <summary>The folders before the first wildcard, to which parts' names are relative. It is empty or ends with /.</summary>
    public string Root { get; }

    public bool HasWildcards => steps.Length > 0;

    public static bool IsPattern(string path) => path.AsSpan().ContainsAny('*', '?');

    /// <summary>Whether a file or folder is what writers leave beside the data, such as _SUCCESS and checksums.</summary>
    public static bool IsPassedOver(string name) => name is "" or ['.', ..] or ['~', '$', ..] || (name[0] == '_' && !name.Contains('='))
        || name.EndsWith(".crc", StringComparison.Ordinal) || name.EndsWith("_$folder$", StringComparison.Ordinal);

    /// <summary>Whether a folder is the log of a table whose files also hold rows that were deleted or replaced.</summary>
    public static bool IsLog(string name) => name is "_delta_log" or ".hoodie";

    /// <summary>Whether a folder below the root is worth listing.</summary>
    public bool MayHold(string folder) => Matches(steps, folder.Split('/'), mayGoOn: true);

    /// <summary>The table's parts, in the order of their names.</summary>
    /// <param name="listed">Everything under <see cref="Root"/>, named from there.</param>
    /// <param name="shownAs">What messages call the folder or pattern.</param>
    /// <exception cref="InputException">Nothing is left, or the files are not simply the table's rows.</exception>
    public List<TablePart> Choose(IEnumerable<TablePart> listed, string shownAs)
    {
        List<TablePart> chosen = [];
        foreach (var part in listed)
        {
            string[] names = part.Name.Split('/');
            if (!HasWildcards && Array.Find(names, IsLog) is { } log)
            {
                throw new InputException($"'{shownAs}' is a Delta Lake or Hudi table (it has {log}), whose files may hold rows that were "
                    + "deleted. Export its current rows as Parquet, or name the files by a pattern if all of them count.");
            }

            if (!Array.Exists(names, IsPassedOver) && Matches(steps, names, mayGoOn: false))
                chosen.Add(part);
        }

        chosen.Sort((first, second) => string.CompareOrdinal(first.Name, second.Name));
        return chosen.Count > 0 ? chosen
            : throw new InputException(HasWildcards ? $"No file matches '{shownAs}'." : $"The folder '{shownAs}' holds no data files.");
    }

    // A folder that matches brings all that is in it.
    private static bool Matches(ReadOnlySpan<string> steps, ReadOnlySpan<string> names, bool mayGoOn)
    {
        if (steps.IsEmpty || names.IsEmpty)
            return steps.IsEmpty || mayGoOn;
        if (steps[0] != "**")
            return FileSystemName.MatchesSimpleExpression(steps[0], names[0], ignoreCase: false)
                && Matches(steps[1..], names[1..], mayGoOn);

        // The steps up to the next ** can take the first place that suits them, which spares trying every way to share the folders.
        int length = steps[1..].IndexOf("**") is >= 0 and int next ? next : steps.Length - 1;
        for (int at = 0; at + length <= names.Length; at++)
        {
            if (Matches(steps.Slice(1, length), names[at..], mayGoOn: false))
                return mayGoOn || Matches(steps[(1 + length)..], names[(at + length)..], mayGoOn);
        }

        return mayGoOn;
    }
}
