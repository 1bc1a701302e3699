using Varcomp.Tables.Cells;

namespace Varcomp.Tables;

/// <summary>A column's labels as dates.</summary>
/// <param name="Days">Since 1970, by label, with NaN for one that is no date; null if the order is in doubt.</param>
/// <param name="Order">Null unless some label needs one.</param>
/// <param name="Odd">The first label that is no date or, if the order is in doubt, that reads two ways; else -1.</param>
internal sealed record Dates(double[]? Days, DateOrder? Order, int Odd)
{
    // So many labels without a date among them show that a column is something else.
    private const int Tried = 5;

    /// <summary>Null if the labels are not mostly dates.</summary>
    /// <param name="stated">The user's order, which is final.</param>
    /// <param name="presumed">The order to take if the labels allow it and another.</param>
    public static Dates? Of(IReadOnlyList<string> labels, DateOrder? stated, DateOrder? presumed = null)
    {
        bool any = false;
        for (int label = 0; label < Math.Min(Tried, labels.Count); label++)
            any |= IsDate(labels[label]);
        if (!any)
            return null;

        double[] byDay = Read(labels, DateOrder.DayFirst), byMonth = Read(labels, DateOrder.MonthFirst);
        double[] byYear = Read(labels, DateOrder.YearFirst);
        if (2 * Math.Min(Failures(byDay), Math.Min(Failures(byMonth), Failures(byYear))) > labels.Count)
            return null;
        if (FirstDifference(byDay, byMonth) < 0 && FirstDifference(byDay, byYear) < 0)
            return In(null);
        if (stated is not null)
            return In(stated);

        var order = Failures(byMonth) < Failures(byDay) ? DateOrder.MonthFirst : DateOrder.DayFirst;
        var rival = order == DateOrder.DayFirst ? DateOrder.MonthFirst : DateOrder.DayFirst;
        if (presumed is { } known && Failures(By(known)) == 0)
            return In(known);

        // Nearly any date with a short year could start with it, so that order counts only if it draws the dates closer.
        if (Failures(byYear) < Failures(By(order)))
            return In(DateOrder.YearFirst);
        if (Failures(byYear) == Failures(By(order)) && Range(byYear) < Range(By(order)))
            rival = DateOrder.YearFirst;
        return Failures(By(rival)) == Failures(By(order)) && FirstDifference(By(order), By(rival)) is >= 0 and int doubtful
            ? new Dates(null, null, doubtful)
            : In(order);

        double[] By(DateOrder? one) => one == DateOrder.MonthFirst ? byMonth : one == DateOrder.YearFirst ? byYear : byDay;

        Dates In(DateOrder? one) => new(By(one), one, Array.FindIndex(By(one), double.IsNaN));
    }

    private static bool IsDate(string label) =>
        !double.IsNaN(DateSyntax.Parse(label, DateOrder.DayFirst)) || !double.IsNaN(DateSyntax.Parse(label, DateOrder.MonthFirst))
        || !double.IsNaN(DateSyntax.Parse(label, DateOrder.YearFirst));

    private static double[] Read(IReadOnlyList<string> labels, DateOrder order) =>
        [.. labels.Select(label => DateSyntax.Parse(label, order))];

    private static int Failures(double[] days) => days.Count(double.IsNaN);

    private static double Range(double[] days) => days.Where(double.IsFinite).Max() - days.Where(double.IsFinite).Min();

    private static int FirstDifference(double[] first, double[] second) =>
        first.AsSpan().CommonPrefixLength(second) is var same && same < first.Length ? same : -1;
}
