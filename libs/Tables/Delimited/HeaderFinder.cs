using Varcomp.Tables.Cells;

namespace Varcomp.Tables.Delimited;

/// <summary>Tells the header from the titles and export details above it.</summary>
internal sealed class HeaderFinder
{
    private readonly List<SampleRecord> records;
    private readonly int width;
    private readonly MissingValues missing;
    private readonly HashSet<string> wanted;
    private readonly bool[] holdsData, holdsNumbers;

    /// <param name="width">The usual number of cells in a record.</param>
    public HeaderFinder(List<SampleRecord> records, int width, MissingValues missing, IEnumerable<string> wantedNames)
    {
        this.missing = missing;
        this.records = records;
        this.width = width;
        wanted = new HashSet<string>(wantedNames, StringComparer.OrdinalIgnoreCase);
        holdsData = new bool[width];
        holdsNumbers = new bool[width];

        // The later half of the sample is the surest to be data.
        var body = records.FindAll(record => record.Cells.Length == width);
        body.RemoveRange(0, body.Count / 2);
        for (int column = 0; column < width; column++)
        {
            int filled = 0, numbers = 0;
            foreach (var record in body)
            {
                filled += record.Cells[column].Length > 0 ? 1 : 0;
                numbers += NumberSyntax.IsNumber(record.Cells[column]) ? 1 : 0;
            }

            holdsData[column] = 2 * filled > body.Count;
            holdsNumbers[column] = 2 * numbers > filled;
        }
    }

    /// <summary>The index of the header among the records, with a note if it is not the first.</summary>
    /// <param name="unit">What the user calls a record's place: a line or a row.</param>
    public int Find(string name, string unit, char separator, List<TableNote> notes)
    {
        int index = Find();
        var header = records[index];
        if (IsNameless(header))
        {
            throw new InputException($"{name}, {unit} {header.Line}: there are numbers where the column names should be: " +
                $"{Quote.Of(string.Join(separator, header.Cells))}. Add a header or, if this is it, use --skip {header.Line - 1}.");
        }

        if (index > 0)
        {
            notes.Add(new TableNote("TITLE_SKIPPED", false,
                $"{name}: {unit} {header.Line} is the header, and the text above it was skipped (--skip overrides this)."));
        }

        return index;
    }

    private int Find()
    {
        int header = Math.Max(0, records.FindIndex(NamesEveryColumn));

        // A header that leaves a column unnamed is passed over at first, and is then found above the first row of data.
        bool reachedData = !IsWords(records[header]);
        for (int above = header - 1; above >= 0; above--)
        {
            int matches = Matches(records[header]);
            if (Matches(records[above]) > matches || (reachedData && matches == 0 && IsWide(records[above], records[header])))
                (header, reachedData) = (above, false);
        }

        // Lines of export details or group names can be as wide as the table.
        for (int below = header + 1; below < records.Count && IsWords(records[below]); below++)
        {
            var (current, next) = (records[header], records[below]);
            bool setApart = next.FollowsBlank || (current.Cells.Length > width && next.Cells.Length == width);
            if (NamesEveryColumn(next) && (Matches(next) > Matches(current) || (setApart && Matches(current) == 0)))
                header = below;
        }

        return header;
    }

    // Nothing but numbers, none of which the caller asked for as a column's name.
    private bool IsNameless(SampleRecord record) =>
        Matches(record) == 0 && Array.TrueForAll(record.Cells, cell => cell.Length == 0 || NumberSyntax.IsNumber(cell));

    // R leaves the first column, of row names, unnamed.
    private bool NamesEveryColumn(SampleRecord record)
    {
        for (int column = 1; column < width; column++)
        {
            if (holdsData[column] && (column >= record.Cells.Length || record.Cells[column].Length == 0))
                return false;
        }

        return true;
    }

    private bool IsWide(SampleRecord record, SampleRecord below)
    {
        int named = 0, needed = 0;
        foreach (string cell in record.Cells)
            named += cell.Length > 0 ? 1 : 0;
        foreach (bool holds in holdsData)
            needed += holds ? 1 : 0;
        if (2 * named > needed || (named == width - 1 && record.Cells.Length == named && record.StartsQuoted))
            return true;

        // Times may name columns, but a row that starts with a number is data however few names stand above it.
        return named > 1 && record.Cells.Length == width && below.Line == record.Line + 1 && NumberSyntax.IsNumber(below.Cells[0]);
    }

    // Words where the rows below have numbers. A table without numbers gives no such sign.
    private bool IsWords(SampleRecord record)
    {
        bool words = false;
        for (int column = 0; column < Math.Min(width, record.Cells.Length); column++)
        {
            if (!holdsNumbers[column] || missing.AmongNumbers(record.Cells[column]))
                continue;
            if (NumberSyntax.IsNumber(record.Cells[column]))
                return false;
            words = true;
        }

        return words;
    }

    private int Matches(SampleRecord record) => Array.FindAll(record.Cells, wanted.Contains).Length;
}
