using Varcomp.V1;

namespace Varcomp.Reports;

/// <summary>The part of a report on the levels that move the estimates most.</summary>
internal static class InfluenceSections
{
    public static void Add(List<Block> report, IReadOnlyList<LevelInfluence> levels)
    {
        (LevelInfluence Level, Shift Shift, string Name)[] rows =
            [.. levels.SelectMany(level => Shifts(level).Select(shift => (level, shift, Name(level, shift))))];
        new GridBuilder<(LevelInfluence Level, Shift Shift, string Name)>("influence", "The levels that move the estimates most", rows)
            .Text("Group", row => row.Level.Group)
            .Text("Level", row => row.Level.Level)
            .Numbers("Rows", row => row.Level.Rows, Digits.Whole)
            .Numbers("Cook's distance", row => row.Level.CooksDistance, Digits.Statistic)
            .Text("Estimate moved most", row => row.Name)
            .Estimates("With it", row => row.Shift.With, row => Error(row.Shift))
            .Estimates("Without it", row => row.Shift.Without, row => Error(row.Shift))
            .Numbers("Change in std. errors", row => row.Shift.Errors, value => Digits.Fixed(value, 2))
            .AddTo(report);
    }

    /// <summary>For each grouping, a level that moves an estimate by more than its standard error.</summary>
    public static IEnumerable<string> Cautions(IEnumerable<LevelInfluence> levels)
    {
        foreach (var level in levels.DistinctBy(level => level.Group))
        {
            if (Shifts(level).MaxBy(shift => Math.Abs(shift.Errors)) is not { Errors: > 1 or < -1 } shift)
                continue;
            var (with, without) = (Digits.Beside(shift.With, Error(shift)), Digits.Beside(shift.Without, Error(shift)));
            yield return $"Without {level.Group} {level.Level}, the {Name(level, shift)} would be {without} and not {with}: "
                + $"a change of {Digits.Fixed(Math.Abs(shift.Errors), 1)} standard errors.";
        }
    }

    private static IEnumerable<Shift> Shifts(LevelInfluence level) => new[] { level.Coefficient, level.Variance }.OfType<Shift>();

    private static string Name(LevelInfluence level, Shift shift) =>
        ReferenceEquals(shift, level.Variance) ? $"variance of {shift.Name}" : $"coefficient {shift.Name}";

    private static double Error(Shift shift) => shift.Errors == 0 ? 0 : (shift.Without - shift.With) / shift.Errors;
}
