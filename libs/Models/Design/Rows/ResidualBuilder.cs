using System.Globalization;
using Varcomp.Models.Covariance;
using Varcomp.Models.Formulas;
using Varcomp.Numerics;

namespace Varcomp.Models.Design;

/// <summary>Sorts a frame's rows into the blocks and levels of their residual structure.</summary>
internal sealed class ResidualBuilder
{
    private readonly ModelFrame _frame;

    /// <param name="formula">Null for one variance and no correlation.</param>
    public ResidualBuilder(ResidualFormula? formula, ModelFrame frame)
    {
        _frame = frame;
        var (form, levels) = formula switch
        {
            null => (new StructureForm("diag", true, [], [[""]]), new int[frame.RowCount]),
            { IsNumeric: true } => ByNumbers(formula),
            _ => ByLabels(formula),
        };
        var subjects = formula is { Blocks: [_, ..] blocks }
            ? new GroupedRows(ResidualFormula.Name(formula.Subject), Array.ConvertAll(blocks, frame.Grouping))
            : null;
        var byLevel = new Buckets(levels, form.Size).Items;
        var byBlock =
            new Buckets(subjects is null ? new int[levels.Length] : Factor.Recode(byLevel, subjects.Codes), subjects?.Counts.Length ?? 1);
        Order = Factor.Recode(byBlock.Items, byLevel);
        string[] arms = formula?.Arm is null ? [""] : subjects!.Grouping.Labels[0];
        Blocks = new ResidualBlocks(formula?.Text, form, arms, subjects?.Grouping, byBlock.Starts, Factor.Recode(Order, levels));
        if (form.Count * arms.Length > Limits.VarianceParameters)
        {
            throw Refusal($"{formula!.Text} has {form.Count * arms.Length} parameters, over the limit of {Limits.VarianceParameters}. "
                + "Choose a structure with fewer, such as ar1, or one for all arms.");
        }

        if (form.Kind is "diag" or "known")
            return;
        RefuseRepeats(formula!);
        if (form.Points is { } points)
            Blocks = Blocks with { Form = form with { Spacing = Spacing(points) } };
    }

    /// <summary>The frame's rows by block, then by level.</summary>
    public int[] Order { get; }

    public ResidualBlocks Blocks { get; }

    /// <summary>The level combinations that occur.</summary>
    public static Factor Strata(Factor[] factors)
    {
        var strata = new GroupedRows("", factors);
        return new Factor(strata.Codes, [.. strata.Counts.Select((_, level) => strata.Grouping.Label(level))]);
    }

    /// <summary>A column for each row, with its coordinates or its known variance.</summary>
    public static Matrix Points(ResidualFormula formula, ModelFrame frame)
    {
        var points = Matrix.FromRows(Array.ConvertAll(formula.Axes, axis => frame.Numbers(axis).Values.ToArray()), frame.RowCount);
        if (formula.Kind == "known" && Array.FindIndex(points.Data, variance => variance <= 0) is >= 0 and var bad)
        {
            throw Refusal(string.Create(CultureInfo.InvariantCulture,
                $"The known variance {formula.Axes[0]} is {points.Data[bad]} on {frame.Locate(bad)}. It must be positive."));
        }

        return points;
    }

    private static InputException Refusal(string message) => new(message) { Field = "residual" };

    private (StructureForm, int[]) ByLabels(ResidualFormula formula)
    {
        var axes = Array.ConvertAll(formula.Axes, axis => ResidualFormula.Name(axis));

        // A lag counts a visit that no complete row has, unless that visit would need parameters of its own.
        var countsAll = formula is { Kind: "ar1" or StructureForm.Grid, IsHomogeneous: true };
        var factors = Array.ConvertAll(formula.Axes, axis =>
            formula.IsOrdered || formula.Kind == "us" ? _frame.Sequence(axis, countsAll) : _frame.InOrder(axis));
        if (formula.Kind == "diag")
        {
            var strata = Strata(factors);
            return (new StructureForm("diag", false, axes, [strata.Levels]), strata.Codes);
        }

        if (Array.FindIndex(factors, factor => factor.Levels.Length < 2) is >= 0 and var single)
            throw Refusal(
                $"{axes[single]} is '{factors[single].Levels[0]}' in every row used, so {formula.Text} has nothing to correlate.");
        var form = new StructureForm(formula.Kind, formula.IsHomogeneous, axes, Array.ConvertAll(factors, factor => factor.Levels));
        if (factors is not [var first, var second])
            return (form, factors[0].Codes);
        if ((double)first.Levels.Length * second.Levels.Length > 1e8)
            throw Refusal($"{axes[0]} and {axes[1]} have too many levels for a grid; for scattered points use sp_exp({axes[0]}, "
                + $"{axes[1]}).");
        return (form, [.. first.Codes.Select((line, row) => (line * second.Levels.Length) + second.Codes[row])]);
    }

    // The levels are the distinct points in ascending order, so that the order of the rows leaves no trace.
    private (StructureForm, int[]) ByNumbers(ResidualFormula formula)
    {
        var all = Points(formula, _frame);
        int[] order = [.. Enumerable.Range(0, all.Columns)], levels = new int[all.Columns];
        int Compare(int a, int b) => all.Column(a).SequenceCompareTo(all.Column(b));
        Array.Sort(order, Compare);
        List<int> distinct = [];
        foreach (var row in order)
        {
            if (distinct.Count == 0 || Compare(distinct[^1], row) != 0)
                distinct.Add(row);
            levels[row] = distinct.Count - 1;
        }

        var axes = Array.ConvertAll(formula.Axes, axis => ResidualFormula.Name(axis));
        return (new StructureForm(formula.Kind, true, axes, []) { Points = all.SelectColumns([.. distinct]) }, levels);
    }

    private void RefuseRepeats(ResidualFormula formula)
    {
        for (var block = 0; block < Blocks.Count; block++)
        {
            for (var i = Blocks.Starts[block] + 1; i < Blocks.Starts[block + 1]; i++)
            {
                if (Blocks.Levels[i] != Blocks.Levels[i - 1])
                    continue;
                var within = Blocks.Subjects is { } subjects ? $" for {subjects.Name} '{subjects.Label(block)}'" : "";
                throw Refusal(
                    $"{Place(Blocks.Levels[i])} twice{within}: on {_frame.Locate(Order[i - 1])} and on {_frame.Locate(Order[i])}. "
                    + $"{formula.Text} allows one row for each. Remove or average the repeats, "
                    + "or name after the bar what tells them apart.");
            }
        }
    }

    private string Place(int level)
    {
        var form = Blocks.Form;
        string Value(int axis) => form.Points is { } points ? points[axis, level].ToString(CultureInfo.InvariantCulture)
            : form.Levels[axis][axis == 0 && form.Levels.Length == 2 ? level / form.Levels[1].Length : level % form.Levels[axis].Length];
        return string.Join(" and ", form.Axes.Select((name, axis) => $"{name} is '{Value(axis)}'"));
    }

    // The geometric mean of the distance to the nearest neighbour, over at most some hundred rows of each block.
    private double Spacing(Matrix points)
    {
        var (sum, count) = (0.0, 0);
        for (var block = 0; block < Blocks.Count; block++)
        {
            var levels = Blocks.LevelsOf(block);
            for (var i = 0; i < levels.Length && levels.Length > 1; i += 1 + (levels.Length / 100), count++)
            {
                var (nearest, reach) = (double.PositiveInfinity, points.Rows == 1 ? 1 : levels.Length);
                for (var j = Math.Max(0, i - reach); j <= Math.Min(levels.Length - 1, i + reach); j++)
                    nearest = j == i ? nearest : Math.Min(nearest, Spatial.Distance(points, levels[i], levels[j]));
                sum += Math.Log(nearest);
            }
        }

        return Math.Exp(sum / Math.Max(1, count));
    }
}
