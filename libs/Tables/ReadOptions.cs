using System.Diagnostics.CodeAnalysis;
using Varcomp.Tables.Input;
using Varcomp.Tables.Partitions;

namespace Varcomp.Tables;

/// <summary>How to read a file. What is left null is inferred from its content.</summary>
public sealed record ReadOptions
{
    /// <summary>The character between fields.</summary>
    public char? Separator { get; init; }

    /// <summary>The decimal mark, a point or a comma. The other one may then group thousands.</summary>
    [SuppressMessage("Naming", "CA1720", Justification = "Named after the --decimal flag, as in R and pandas.")]
    public char? Decimal { get; init; }

    /// <summary>The name of the text encoding, such as <c>utf-8</c> or <c>windows-1250</c>.</summary>
    public string? Encoding { get; init; }

    /// <summary>The number of lines, or of a sheet's rows, above the header.</summary>
    public int? Skip { get; init; }

    /// <summary>The sheet of a workbook: its name or, failing that, its number from 1.</summary>
    public string? Sheet { get; init; }

    /// <summary>The spellings of a missing value, in place of the usual ones. An empty cell is always missing.</summary>
    public IReadOnlyList<string>? Missing { get; init; }

    /// <summary>Columns in which an empty cell, a merged one or a ditto mark takes the cell above.</summary>
    public IReadOnlyList<string> FillDown { get; init; } = [];

    /// <summary>
    /// Columns that become the two columns <c>name</c> and <c>value</c>, with a row for each: names, or patterns with * and ?.
    /// A pattern passes over those in <see cref="Columns"/> and <see cref="FillDown"/>.
    /// </summary>
    public IReadOnlyList<string> Stack { get; init; } = [];

    /// <summary>Chooses among the rows once they are filled and stacked. The cells of the others may hold anything.</summary>
    public IRowFilter? Where { get; init; }

    /// <summary>How to read dates such as 03/02/2025.</summary>
    public DateOrder? DateOrder { get; init; }

    /// <summary>The only columns to parse, check and keep; null for all. A name that the file lacks is not an error.</summary>
    public IReadOnlyDictionary<string, ColumnUse>? Columns { get; init; }

    /// <summary>Given the header, names columns to load besides <see cref="Columns"/>. With it, no others are loaded.</summary>
    public Func<IReadOnlyList<string>, IReadOnlyDictionary<string, ColumnUse>>? ChooseColumns { get; init; }

    /// <summary>Takes all but the last slab of a long table.</summary>
    internal ISlabSink? Sink { get; init; }

    /// <summary>Takes the file's cells before they are reshaped or judged. The read then returns a table with only notes.</summary>
    internal Gatherer? Gatherer { get; init; }

    internal bool LoadsAll => Columns is null && ChooseColumns is null;

    internal bool Reshapes => Gatherer is null && (Where is not null || FillDown.Count + Stack.Count > 0);

    /// <summary>The use of each column of the header; zero for one that is not loaded.</summary>
    internal ColumnUse[] UsesOf(ColumnIndex header)
    {
        var uses = new ColumnUse[header.Names.Count];
        for (int position = 0; LoadsAll && position < uses.Length; position++)
            uses[position] = ColumnUse.Values;
        Add(Columns);
        Add(ChooseColumns?.Invoke(header.Names));
        return uses;

        void Add(IReadOnlyDictionary<string, ColumnUse>? wanted)
        {
            foreach (string name in wanted?.Keys ?? [])
            {
                if (header.Find(name) is [int position])
                    uses[position] |= wanted![name];
            }
        }
    }

    /// <summary>Refuses the options that mean nothing for a format.</summary>
    internal void Validate(string name, FileFormat format)
    {
        bool isText = format == FileFormat.Text, isWorkbook = format is FileFormat.Xlsx or FileFormat.Xls;
        string? idle = Sheet is not null && !isWorkbook ? "sheet"
            : Skip is not null && !isText && !isWorkbook ? "skip"
            : Separator is not null && !isText ? "separator"
            : Encoding is not null && !isText ? "encoding"
            : null;
        if (idle is not null)
            throw new InputException($"--{idle} does not apply to {name}, which is {FileSignature.Describe(format)}.") { Field = idle };
    }

    internal void Validate()
    {
        if (Separator is { } separator && (separator is '"' or '\n' or '\r' or '\0' or > '~' || char.IsAsciiLetterOrDigit(separator)))
            throw new InputException("--separator must be a tab, a space or an ASCII symbol other than a quote.") { Field = "separator" };
        if (Decimal is not (null or '.' or ','))
            throw new InputException("--decimal must be '.' or ','.") { Field = "decimal" };
        if (Skip < 0)
            throw new InputException("--skip must not be negative.") { Field = "skip" };
    }
}
