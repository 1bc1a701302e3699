namespace Varcomp.Tables.Sheets;

/// <summary>How many rows a condition has seen, kept, and been unable to decide.</summary>
/// <param name="FirstUndecided">Where the first of those is; empty if there is none.</param>
internal sealed record RowChoice(long Seen, long Kept, long Undecided, string FirstUndecided)
{
    public const string Code = "ROWS_LEFT_OUT";

    public RowChoice Then(RowChoice later) =>
        new(Seen + later.Seen, Kept + later.Kept, Undecided + later.Undecided, Undecided > 0 ? FirstUndecided : later.FirstUndecided);

    public TableNote Note(string name)
    {
        string doubt = Undecided == 0 ? "" : $" In {Undecided} of them, first on {FirstUndecided}, "
            + "the condition cannot be told, because a cell is missing or is not a number.";
        return new TableNote(Code, false, $"{name}: --where left out {Seen - Kept} of {Seen} rows.{doubt}");
    }
}
