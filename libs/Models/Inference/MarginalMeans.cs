using Varcomp.Models.Design;
using Varcomp.Models.Inference;
using Varcomp.Numerics;

namespace Varcomp.Models;

/// <param name="Estimate">Null when the data cannot estimate it, as with an empty cell.</param>
public sealed record MarginalMean(string Level, FunctionEstimate? Estimate);

/// <param name="Estimate">Level less OtherLevel, with Tukey's p-value and limits; null when the data cannot estimate it.</param>
public sealed record Contrast(string Level, string OtherLevel, FunctionEstimate? Estimate);

/// <summary>One term's marginal means and their pairwise differences.</summary>
public sealed class MarginalMeans
{
    internal MarginalMeans(MeanGrid grid, ModelData data, Func<Matrix, int, double, FunctionEstimate[]> estimate, List<string> notes)
    {
        Term = grid.Term;
        var functions = grid.Functions();
        var means = Estimable(functions, 2, data.Recipe.Offset);
        Means = [.. means.Select((mean, cell) => new MarginalMean(grid.Label(cell), mean))];
        if (Means.Where(mean => mean.Estimate is null).Select(mean => mean.Level).ToList() is [_, ..] lacking)
        {
            notes.Add($"For {Term}, the data cannot estimate the mean of {Words.List(lacking)}: "
                + "a cell that it averages over is empty, or a column is aliased.");
        }

        if (grid.Count > Limits.ComparedMeans)
        {
            notes.Add($"{Term} has more than the limit of {Limits.ComparedMeans} means for pairwise contrasts; "
                + "use --test for those that matter.");
        }

        var compared = Enumerable.Range(0, grid.Count > Limits.ComparedMeans ? 0 : grid.Count).ToArray();
        var pairs = compared.SelectMany(first => compared[(first + 1)..].Select(second => (First: first, Second: second))).ToArray();
        var differences = functions.SelectRows([.. pairs.Select(pair => pair.First)])
            - functions.SelectRows([.. pairs.Select(pair => pair.Second)]);
        Contrasts = [.. Estimable(differences, grid.Count, 0)
            .Select((one, i) => new Contrast(Means[pairs[i].First].Level, Means[pairs[i].Second].Level, one))];

        FunctionEstimate?[] Estimable(Matrix rows, int family, double offset)
        {
            var (conditioned, obstacles) = data.Fixed.ConditionAll(rows);
            return [.. estimate(conditioned, family, offset).Select((one, i) => obstacles[i] < 0 ? one : null)];
        }
    }

    public string Term { get; }

    public IReadOnlyList<MarginalMean> Means { get; }

    public IReadOnlyList<Contrast> Contrasts { get; }

    /// <summary>Checks a term against a model before it is fitted.</summary>
    /// <exception cref="InputException">The term is not made of the model's fixed factors.</exception>
    public static int Count(PreparedModel model, string term) => new MeanGrid(model.Data, term).Count;
}
