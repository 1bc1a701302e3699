using Varcomp.Models.Design;
using Varcomp.Numerics;

namespace Varcomp.Models.Inference;

/// <summary>The functions of the coefficients that are one term's marginal means (Searle, Speed and Milliken, 1980).</summary>
internal sealed class MeanGrid
{
    private readonly ModelData _data;
    private readonly KnownVariable[] _factors;

    public MeanGrid(ModelData data, string term)
    {
        (_data, Term) = (data, term);
        var inModel = Array.FindAll(data.Recipe.Variables, variable =>
            Array.Exists(data.Fixed.Terms, one => one.Variables.Contains(variable.Name)));
        _factors = Find(inModel, term) is { } whole
            ? [whole]
            : [.. term.Split(':', '*').Select(name => Find(inModel, name.Trim()) ?? throw Unknown(inModel, name.Trim())).Distinct()];
        if (Array.Find(_factors, variable => variable.Levels is null) is { } covariate)
        {
            throw Refusal($"--means needs factors, but {covariate.Name} is numeric. "
                + $"To treat it as a factor, add --factor {covariate.Name}.");
        }

        if (Array.Find(inModel, variable => !variable.AtMeans.All(double.IsFinite)) is { } undefined)
            throw Refusal($"There are no marginal means, because {undefined.Name} is undefined at the means of its columns.");
        if (!double.IsFinite(data.Recipe.Offset))
            throw Refusal("There are no marginal means, because the offset is undefined at the means of its columns.");
        Count = _factors.Aggregate(1.0, (count, factor) => count * factor.Size) is var cells and <= Limits.Means
            ? (int)cells
            : throw Refusal($"{term} has more than the limit of {Limits.Means} means.");
    }

    public string Term { get; }

    public int Count { get; }

    public string Label(int cell) => string.Join(':', _factors.Select(factor => factor.Levels![Level(cell, factor)]));

    /// <summary>A row for each mean, over all the columns.</summary>
    public Matrix Functions() => Matrix.FromRows(
        [.. Enumerable.Range(0, Count).Select(cell => _data.Fixed.Terms.SelectMany(term => Weights(term, cell)).ToArray())],
        _data.Fixed.Columns.Length);

    private static InputException Refusal(string message) => new(message) { Field = "means" };

    private static KnownVariable? Find(KnownVariable[] variables, string name) =>
        Array.Find(variables, variable => variable.Name == name || (name.Length > 0 && variable.Column == name))
        ?? (Array.FindAll(variables, variable => variable.Name.Equals(name, StringComparison.OrdinalIgnoreCase)) is [var only]
            ? only
            : null);

    private static InputException Unknown(KnownVariable[] variables, string name)
    {
        string[] factors = [.. variables.Where(variable => variable.Levels is not null)
            .Select(factor => factor.Column is "" ? factor.Name : factor.Column)];
        return Refusal($"--means names '{name}', which is not a fixed factor of the model.{Words.DidYouMean(name, factors)} "
            + $"Its factors are: {Words.List(factors)}.");
    }

    // The first factor changes fastest.
    private int Level(int cell, KnownVariable factor) =>
        cell / _factors.TakeWhile(earlier => earlier != factor).Aggregate(1, (stride, earlier) => stride * earlier.Size) % factor.Size;

    private IEnumerable<double> Weights(MatrixTerm term, int cell)
    {
        IEnumerable<double> product = [1];
        foreach (var (v, name) in term.Variables.Index())
        {
            var variable = _data.Recipe[name];
            var level = _factors.Contains(variable) ? Level(cell, variable) : -1;
            var weights = variable.Levels is null ? variable.AtMeans
                : Enumerable.Range(0, variable.Size).Skip(term.AllLevels[v] ? 0 : 1)
                    .Select(own => level < 0 ? 1.0 / variable.Size : own == level ? 1 : 0);
            product = [.. weights.SelectMany(weight => product.Select(earlier => earlier * weight))];
        }

        return product;
    }
}
