using Varcomp.Models.Design;
using Varcomp.Models.Formulas;
using Varcomp.Models.Inference;
using Varcomp.Numerics;

namespace Varcomp.Models;

/// <summary>Linear equations Lβ = d in the fixed effects. Redundant ones do no harm.</summary>
public sealed class Hypothesis
{
    private readonly Func<FixedEffects, List<Equation>> _equations;

    private Hypothesis(Func<FixedEffects, List<Equation>> equations) => _equations = equations;

    /// <summary>
    /// Equations over coefficient names, such as "a = b = c" or "a - 2*b = 1; c = 0". They are read when a model supplies the names.
    /// </summary>
    public static Hypothesis FromText(string text) =>
        new(effects => new HypothesisParser(new SourceText(text, "test"), effects.Columns).Parse());

    /// <param name="rows">L, with a column for each coefficient of the fit.</param>
    /// <param name="values">d; null for zeros.</param>
    public static Hypothesis FromMatrix(IReadOnlyList<IReadOnlyList<double>> rows, IReadOnlyList<double>? values = null) => new(effects =>
    {
        if (values is not null && values.Count != rows.Count)
            throw Refusal($"The hypothesis has {Words.Count(rows.Count, "row")} but {Words.Count(values.Count, "value")}.");
        return [.. rows.Select((row, i) => FromRow(effects, $"row {i + 1}", row, values?[i] ?? 0))];
    });

    /// <summary>Checks the hypothesis against a model before it is fitted, and returns its rank.</summary>
    /// <exception cref="InputException">It names an unknown coefficient, contradicts itself, says nothing or is not estimable.</exception>
    public int Rank(PreparedModel model) => Resolve(model.Data.Fixed).Rank;

    internal Constraint Resolve(FixedEffects effects)
    {
        var equations = Independent(_equations(effects), effects.Columns.Length);
        var weights = Matrix.FromRows(equations.ConvertAll(equation => equation.Weights), effects.Columns.Length);
        var (rows, obstacles) = effects.ConditionAll(weights);
        if (Array.FindIndex(obstacles, column => column >= 0) is >= 0 and var i)
        {
            throw Refusal(
                $"The hypothesis is not estimable: {equations[i].Label} depends on {effects.Columns[obstacles[i]]}, which these data "
                + "cannot separate from other columns. Take the redundant term out of the formula, or test a function that allows for it.");
        }

        return new Constraint(rows, [.. equations.Select(equation => equation.Value)]);
    }

    private static InputException Refusal(string message) => new(message) { Field = "test" };

    private static Equation FromRow(FixedEffects effects, string label, IReadOnlyList<double> row, double value)
    {
        if (row.Count != effects.Kept.Length)
        {
            throw Refusal($"In the hypothesis, {label} has {Words.Count(row.Count, "value")} "
                + $"but needs one for each of {Words.List(effects.KeptNames())}.");
        }

        var weights = new double[effects.Columns.Length];
        for (var j = 0; j < row.Count; j++)
            weights[effects.Kept[j]] = row[j];
        return new Equation(label, weights, value);
    }

    // Gaussian elimination, where an entry that has cancelled to rounding is zero: that needs no common unit for the columns.
    private static List<Equation> Independent(List<Equation> equations, int columns)
    {
        List<Equation> kept = [];
        List<(double[] Row, int Pivot)> reduced = [];
        foreach (var equation in equations)
        {
            double[] row = [.. equation.Weights, equation.Value], sizes = Array.ConvertAll(row, Math.Abs);
            if (!Array.TrueForAll(sizes, size => size < Limits.Magnitude))
                throw Refusal($"In the hypothesis, {equation.Label} has a number that is not finite or is too large.");
            foreach (var (earlier, pivot) in reduced)
            {
                var factor = row[pivot] / earlier[pivot];
                for (var j = 0; j < row.Length && factor != 0; j++)
                {
                    (row[j], sizes[j]) = (row[j] - (factor * earlier[j]), sizes[j] + Math.Abs(factor * earlier[j]));
                    row[j] = Math.Abs(row[j]) > 1e-11 * sizes[j] ? row[j] : 0;
                }
            }

            var first = Array.FindIndex(row, value => value != 0);
            if (first == columns)
            {
                var others = kept.Count > 0 ? " together with the equations before it" : "";
                throw Refusal($"The hypothesis is contradictory: {equation.Label} cannot hold{others}.");
            }

            if (first < 0)
                continue;
            kept.Add(equation);
            reduced.Add((row, first));
        }

        return kept.Count > 0 ? kept : throw Refusal("The hypothesis is always true, so there is nothing to test.");
    }
}
