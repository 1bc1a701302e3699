using System.Globalization;
using Varcomp.Models.Design;
using Varcomp.Models.Formulas;
using Varcomp.Tables;

namespace Varcomp.Models.Inference;

/// <summary>The fixed part's variables with some numeric columns held at chosen values, and the others at their means.</summary>
internal sealed class HeldColumns
{
    private readonly Recipe _recipe;
    private readonly Dictionary<string, double> _held;

    /// <param name="slopeOf">The column to differentiate by, or null.</param>
    public HeldColumns(ModelData data, Formula formula, Dictionary<string, double> held, string? slopeOf)
    {
        (_recipe, _held) = (data.Recipe, held);
        foreach (var expression in formula.Fixed.Terms.SelectMany(term => term.Variables).Distinct())
        {
            var (variable, columns) = (_recipe[$"{expression}"], expression.Columns());
            var moved = columns.Exists(held.ContainsKey);
            if (variable.Levels is not null)
            {
                if (moved)
                    Levels[variable.Name] = Evaluate(expression, held, frame => frame.Variable(expression).Factor!.Codes);
                continue;
            }

            double[] At(Dictionary<string, double> point) =>
                Evaluate(expression, point, frame => Array.ConvertAll(frame.Variable(expression).Covariates, one => one.Mean));
            Values[variable.Name] = Defined(variable.Name, moved ? At(held) : variable.AtMeans);
            if (slopeOf is not null && columns.Contains(slopeOf))
                Slopes[variable.Name] = expression is NameExpression ? [1] : Slope(slopeOf, At);
        }

        double[] Offsets(Dictionary<string, double> point) =>
            [formula.Offsets.Sum(offset => Evaluate(offset, point, frame => frame.Numbers(offset).Mean))];
        var read = formula.Offsets.SelectMany(offset => offset.Columns()).ToList();
        Offset = slopeOf is not null ? (read.Contains(slopeOf) ? Slope(slopeOf, Offsets)[0] : 0)
            : Defined("the offset", read.Exists(held.ContainsKey) ? Offsets(held) : [_recipe.Offset])[0];
    }

    /// <summary>By covariate, its columns.</summary>
    public Dictionary<string, double[]> Values { get; } = [];

    /// <summary>Their derivatives, for the covariates that have one.</summary>
    public Dictionary<string, double[]> Slopes { get; } = [];

    /// <summary>The one level of each factor that is computed from a held column.</summary>
    public Dictionary<string, int[]> Levels { get; } = [];

    /// <summary>The sum of the offsets, or its derivative.</summary>
    public double Offset { get; }

    private static double[] Defined(string name, double[] values) => Array.TrueForAll(values, double.IsFinite)
        ? values
        : throw new InputException($"There are no marginal means, because {name} is undefined at the means of its columns.")
        { Field = "means" };

    private ColumnCentre Centre(string column) =>
        _recipe.Centres?.GetValueOrDefault(column)
        ?? throw new InputException($"The model has no mean of {column} to hold it at; give --at {column}=VALUE.") { Field = "at" };

    // Central differences, with a step that is small beside the column's spread and, for a logarithm's sake, its value.
    private double[] Slope(string column, Func<Dictionary<string, double>, double[]> at)
    {
        var value = _held.TryGetValue(column, out var chosen) ? chosen : Centre(column).Mean;
        var spread = _recipe.Centres?.GetValueOrDefault(column)?.Deviation is > 0 and { } known ? known : value == 0 ? 1 : Math.Abs(value);
        var step = Math.Max(1e-4 * Math.Clamp(Math.Abs(value), 1e-3 * spread, spread), 1e-12 * Math.Abs(value));
        var (above, below) = (value + step, value - step);
        return [.. at(new(_held) { [column] = above }).Zip(at(new(_held) { [column] = below }), (a, b) => (a - b) / (above - below))];
    }

    private T Evaluate<T>(Expression expression, Dictionary<string, double> point, Func<ModelFrame, T> read)
    {
        var values = expression.Columns().Distinct()
            .ToDictionary(name => name, name => point.TryGetValue(name, out var x) ? x : Centre(name).Mean);
        var row = new Table(values.Select(column => TableColumns.Holding(_recipe.Learned, column.Key, column.Value)));
        try
        {
            var columns = new ModelSpecification($"~ {string.Join(" + ", values.Keys.Select(name => new NameExpression(0, name)))}");
            return read(new ModelFrame(row, columns, withResponse: false, _recipe));
        }
        catch (InputException error)
        {
            var place = Words.List([.. values.Select(one => string.Create(CultureInfo.InvariantCulture, $"{one.Key} is {one.Value:G6}"))]);
            throw new InputException($"{expression} has no value that the model knows where {place}.", error) { Field = "at" };
        }
    }
}
