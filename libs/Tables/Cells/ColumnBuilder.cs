using Varcomp.Tables.Delimited;
using Varcomp.Tables.Sheets;

namespace Varcomp.Tables.Cells;

/// <summary>Gathers one column: as numbers for as long as its cells plainly are, and as text to be judged at the end otherwise.</summary>
/// <param name="keepSpelling">Whether a column of numbers must still be able to give its labels as they were written.</param>
internal sealed class ColumnBuilder(string name, int position, ColumnUse use, bool keepSpelling, CellContext context)
{
    private NumberCells? numbers =
        use == ColumnUse.Values && context.Missing.Codes is null ? new(context.Decimal.Certain, context.Missing) : null;

    private TextCells? text;
    private TextColumn? judged;
    private bool restarted;

    public string Name => name;

    public int Position => position;

    public ColumnUse Use => use;

    /// <summary>The distinct cells as they were last judged; null for plain numbers.</summary>
    public TextColumn? Judged => judged;

    public List<TableNote> Notes { get; } = [];

    /// <summary>The cells so far, not yet judged.</summary>
    public RawCells Raw => new(numbers?.Values, numbers is null ? text ??= new TextCells(0) : null);

    public void Append(RowBlock block)
    {
        int taken = numbers?.Append(block, position) ?? 0;
        if (taken == block.Rows)
            return;
        if (restarted && numbers is not null)
            throw Changed();
        text ??= numbers?.Spell(block.Capacity) ?? new TextCells(block.Capacity);
        numbers = null;
        text.Append(block, position, taken);
    }

    /// <param name="isSlab">Whether more cells will follow a <see cref="Restart"/>.</param>
    public Column Build(bool isSlab)
    {
        if (numbers is not null)
        {
            return restarted || numbers.HasNumber() ? new Column(name, numbers.Values, numbers.Count, keepSpelling ? SpellNumbers : null)
                : isSlab ? throw Changed() : Judge(numbers.Spell(numbers.Count), Notes);
        }

        return Build(text ??= new TextCells(0), isSlab);
    }

    /// <summary>Judges cells that were gathered elsewhere. Each slab's must be in the same object.</summary>
    public Column Build(TextCells cells, bool isSlab)
    {
        if (isSlab)
            cells.Tally();
        Notes.Clear();
        (var earlier, judged) = (judged, new TextColumn(name, cells, context, Notes));
        var column = judged.Build(use);
        return earlier is null || judged.Extends(earlier) ? column : throw Changed();
    }

    /// <param name="wasJudged">Whether the cells so far have been built, so that the column must stay of their kind.</param>
    public void Restart(bool wasJudged)
    {
        restarted = wasJudged;
        numbers?.Restart();
        text?.Restart();
    }

    private InputException Changed() => new($"Later cells of column {Quote.Of(name)} change how earlier ones are read.");

    private LabelledValues SpellNumbers() => Judge(numbers!.Spell(numbers.Count), []).Labels();

    private Column Judge(TextCells cells, List<TableNote> notes) => new TextColumn(name, cells, context, notes).Build(use);
}
