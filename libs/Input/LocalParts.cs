namespace Varcomp;

/// <summary>Lists a folder or a pattern on this machine as a table's parts.</summary>
internal static class LocalParts
{
    public static TableSource List(string path)
    {
        var pattern = new PartPattern(path.Replace(Path.DirectorySeparatorChar, '/'), isFolder: Directory.Exists(path));
        var root = new DirectoryInfo(pattern.Root == "" ? "." : pattern.Root);
        try
        {
            var parts = pattern.Choose(root.Exists ? Walk(root, "", pattern, []) : [], path);
            return new TableSource(parts, pattern.HasWildcards ? path : root.Name)
            {
                PartPaths = parts.Select(part => Path.Combine(root.FullName, part.Name)),
            };
        }
        catch (Exception e) when (e is IOException or UnauthorizedAccessException)
        {
            throw new InputException($"The files of '{path}' cannot be listed: {e.Message}", e);
        }
    }

    /// <param name="links">The targets of the links that led here.</param>
    private static IEnumerable<TablePart> Walk(DirectoryInfo folder, string prefix, PartPattern pattern, string[] links)
    {
        foreach (var entry in folder.GetFileSystemInfos())
        {
            string name = prefix + entry.Name;
            if (PartPattern.IsLog(entry.Name))
                yield return new TablePart(name, 0, () => Stream.Null);
            if (PartPattern.IsPassedOver(entry.Name) || !pattern.MayHold(name))
                continue;
            var target = entry.ResolveLinkTarget(returnFinalTarget: true);
            if (entry is not DirectoryInfo inner)
            {
                yield return new TablePart(name, ((FileInfo)(target ?? entry)).Length, () => InputFile.Open(entry.FullName));
                continue;
            }

            if (target is not null && links.Contains(target.FullName))
                throw new IOException($"The link '{name}' leads round in a circle.");
            foreach (var part in Walk(inner, $"{name}/", pattern, target is null ? links : [.. links, target.FullName]))
                yield return part;
        }
    }
}
