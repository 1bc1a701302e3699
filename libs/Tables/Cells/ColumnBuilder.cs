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

    public int Position => position;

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

    public void Restart()
    {
        restarted = true;
        numbers?.Restart();
        text?.Restart();
    }

    private InputException Changed() => new($"Column {Quote.Of(name)} of {context.FileName} cannot be judged a slab at a time.");

    private LabelledValues SpellNumbers() => Judge(numbers!.Spell(numbers.Count), []).Labels();

    private Column Judge(TextCells cells, List<TableNote> notes) => new TextColumn(name, cells, context, notes).Build(use);
}
