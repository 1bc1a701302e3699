using System.Globalization;
using System.Text;
using Varcomp.Tables.Cells;
using Varcomp.Tables.Sheets;

namespace Varcomp.Tables.Partitions;

/// <summary>A part's columns: those of its file, and then those that its folders give it in Hive's way, as lot=A does.</summary>
internal sealed class PartHeader
{
    private const string HiveMissing = "__HIVE_DEFAULT_PARTITION__";

    private readonly List<string> values = [];
    private readonly Dictionary<int, string> repeated = [];

    /// <param name="path">Empty for a file on its own.</param>
    public PartHeader(string path, ColumnIndex file)
    {
        (Path, FileColumns) = (path, file.Names.Count);
        List<string> names = [.. file.Names];
        HashSet<string> seen = new(StringComparer.OrdinalIgnoreCase);
        foreach (string folder in path.Split('/')[..^1])
        {
            if (folder.Split('=', 2) is not [not "" and var key, var text])
                continue;
            string name = CellDecoder.Name(Uri.UnescapeDataString(key)), value = text == HiveMissing ? "" : Uri.UnescapeDataString(text);
            if (!seen.Add(name))
                throw new InputException($"{path} lies in two folders that give the column {Quote.Of(name)}. Rename one of them.");
            if (file.Find(name) is [int position, ..])
            {
                repeated[position] = value;
                continue;
            }

            names.Add(name);
            values.Add(value);
        }

        Index = new ColumnIndex([.. names]);
    }

    public string Path { get; }

    public ColumnIndex Index { get; }

    public int FileColumns { get; }

    /// <summary>The warning for two parts of which one has a column that the other lacks.</summary>
    public static TableNote Unlike(string table, string lacking, string column, string having) => new("PARTS_DIFFER", true,
        $"{Lack(table, lacking, column, having)} The analysis does not use it, but check that the files belong together.");

    /// <summary>Where each of a table's columns is here, or -1.</summary>
    public int[] Places(ColumnIndex table) => table.Names.SequenceEqual(Index.Names)
        ? [.. Enumerable.Range(0, table.Names.Count)]
        : [.. table.Names.Select(name => Index.Find(name) is [int place] && table.Find(Index.Names[place]) is [int back]
            && table.Names[back] == name ? place : -1)];

    /// <summary>The error for a column that is wanted, and that another part has.</summary>
    public InputException Lacks(string table, string column, string having) => new(Index.Find(column).Length > 1
        ? Index.Explain(column, Path)
        : $"{Lack(table, Path, column, having)} Its columns are {ColumnIndex.Listed(Index.Names)}. "
            + "If the file is no part of the table, name the parts by a pattern, such as '*.parquet'.");

    /// <summary>The field that every row has in a column from a folder.</summary>
    public byte[] Field(int place) =>
        values[place - FileColumns] is not "" and var value ? Encoding.UTF8.GetBytes($"\"{value.Replace("\"", "\"\"")}\"") : [];

    /// <summary>Some writers keep a folder's column in the file as well. The file's is read, with a warning if the two differ.</summary>
    public TableNote? Contradiction(int place, RawCells cells, int rows)
    {
        if (!repeated.TryGetValue(place, out string? value) || value is "" or "NULL" || cells.Problem is not null)
            return null;
        double number = NumberSyntax.TryParse(value, '.', out double parsed) ? parsed : double.NaN;
        var decoder = new CellDecoder();
        string? other = cells.Text is { } text
            ? text.Fields.Select(field => decoder.Name(field.AsSpan().TrimStart(TextCells.StoredNumber))).FirstOrDefault(Differs)
            : Array.FindIndex(cells.Numbers!, 0, rows, cell => cell != number) is >= 0 and int row
                ? cells.Numbers![row].ToString(CultureInfo.InvariantCulture)
                : null;
        return other is null ? null : new TableNote("FOLDER_DIFFERS", true, $"{Path}: the folder gives column " +
            $"{Quote.Of(Index.Names[place])} as {Quote.Of(value)}, but the file has {Quote.Of(other)} there. The file's cells were read.");

        bool Differs(string cell) => !cell.Equals(value.Trim(), StringComparison.OrdinalIgnoreCase)
            && !(NumberSyntax.TryParse(cell, '.', out double own) && own == number);
    }

    private static string Lack(string table, string lacking, string column, string having) =>
        $"{table}: {lacking} has no column {Quote.Of(column)}, which {having} has.";
}
