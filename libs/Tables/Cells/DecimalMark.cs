namespace Varcomp.Tables.Cells;

/// <summary>What is known of a file's decimal mark before its columns are read.</summary>
/// <param name="Stated">The user's choice, which is final.</param>
/// <param name="Seen">The mark that the first rows show.</param>
internal sealed record DecimalMark(char? Stated, char? Seen, bool CommaSeparated)
{
    /// <summary>The mark that is surely a decimal one even in 1.234 or 1,234; null if neither is.</summary>
    public char? Certain => Stated ?? Seen ?? (CommaSeparated ? '.' : null);

    /// <param name="rows">The text of the first rows.</param>
    public static DecimalMark Infer(char? stated, List<string[]> rows, bool commaSeparated, string name, List<TableNote> notes)
    {
        var mark = new DecimalMark(stated, stated is null ? MarkShown(rows) : null, commaSeparated);
        if (mark.Seen == ',')
            notes.Add(new TableNote("DECIMAL_COMMA", false, $"{name}: numbers have a decimal comma (--decimal overrides this)."));
        return mark;
    }

    /// <summary>What is known of a table whose parts have these marks. If they disagree, nothing is.</summary>
    public static DecimalMark Shared(IReadOnlyCollection<DecimalMark> parts)
    {
        bool agree = parts.Select(part => part.Certain).OfType<char>().Distinct().Count() < 2;
        return new(parts.First().Stated, agree ? parts.Max(part => part.Seen) : null, agree && parts.All(part => part.CommaSeparated));
    }

    // The mark of the numbers that read only one way, if they all agree.
    private static char? MarkShown(List<string[]> rows)
    {
        bool point = false, comma = false;
        foreach (string[] row in rows)
        {
            foreach (string cell in row)
            {
                // "3." and "3," are as likely an ordinal or a piece of a list.
                var kind = cell is [.., '.' or ','] ? NumberKind.Word : NumberSyntax.Classify(cell);
                point |= kind == NumberKind.PointOnly;
                comma |= kind == NumberKind.CommaOnly;
            }
        }

        return point == comma ? null : point ? '.' : ',';
    }
}
