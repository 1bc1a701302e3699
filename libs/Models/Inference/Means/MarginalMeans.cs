using Varcomp.Models.Design;
using Varcomp.Models.Inference;
using Varcomp.Numerics;

namespace Varcomp.Models;

/// <summary>An estimate and its limits, taken back to the response's own scale.</summary>
public sealed record BackTransformed(double Value, double? Lower, double? Upper);

/// <param name="Estimate">Null when the data cannot estimate it, as with an empty cell.</param>
public sealed record MarginalMean(string Level, FunctionEstimate? Estimate)
{
    /// <summary>The level of <see cref="MarginalMeans.Within"/>.</summary>
    public string By { get; init; } = "";

    /// <summary>Null unless the model is of the response's logarithm, or has a link.</summary>
    public BackTransformed? Response { get; init; }
}

/// <param name="Estimate">Level less OtherLevel, with its family's p-value and limits; null when the data cannot estimate it.</param>
public sealed record Contrast(string Level, string OtherLevel, FunctionEstimate? Estimate)
{
    /// <summary>The level of <see cref="MarginalMeans.Within"/>.</summary>
    public string By { get; init; } = "";

    /// <summary>Level over OtherLevel; null unless the model is of a logarithm: of the mean, the odds or the hazard.</summary>
    public BackTransformed? Ratio { get; init; }
}

/// <summary>One term's marginal means or trends, and their contrasts.</summary>
public sealed class MarginalMeans
{
    private readonly List<MarginalMean> _means = [];
    private readonly List<Contrast> _contrasts = [];

    internal MarginalMeans(MeanGrid grid, MeansOptions options, ModelData data, FixedEffectInference inference, List<string> notes)
    {
        (Term, Compared, Within) = (grid.Term, grid.Compared, grid.Within);
        var back = grid.OfTrends ? null : Transformation.Of(data);
        var families = grid.Families().ToList();
        var tooMany = options.ChosenContrasts == ContrastFamily.Pairwise && (families.Exists(one => one.Cells.Length > Limits.ComparedMeans)
            || families.Sum(one => one.Cells.Length * (one.Cells.Length - 1L) / 2) > Limits.Contrasts);
        foreach (var (by, cells) in families)
        {
            var functions = Matrix.FromRows(Array.ConvertAll(cells, cell => cell.Function), data.Fixed.Columns.Length);
            var means = inference.Estimable(functions, Array.ConvertAll(cells, cell => cell.Offset), Adjustment.None, cells.Length);
            _means.AddRange(means.Select((mean, i) =>
                new MarginalMean(cells[i].Level, mean) { By = by, Response = Transformation.Apply(back?.Mean, mean) }));

            var pairs = Pairs(tooMany ? ContrastFamily.None : options.ChosenContrasts, cells.Length);
            var differences = functions.SelectRows([.. pairs.Select(pair => pair.Level)])
                - functions.SelectRows([.. pairs.Select(pair => pair.Other)]);
            var offsets = Array.ConvertAll(pairs, pair => cells[pair.Level].Offset - cells[pair.Other].Offset);
            _contrasts.AddRange(inference.Estimable(differences, offsets, options.ChosenAdjustment, cells.Length).Zip(pairs, (one, pair) =>
                new Contrast(cells[pair.Level].Level, cells[pair.Other].Level, one)
                {
                    By = by,
                    Ratio = Transformation.Apply(back?.Ratio, one),
                }));
        }

        notes.AddRange(grid.Remarks());
        if (_means.Where(mean => mean.Estimate is null).Select(mean => $"{mean.Level}:{mean.By}".Trim(':')).ToList() is [_, ..] lacking)
        {
            notes.Add($"For {Term}, the data cannot estimate the {(grid.OfTrends ? "trend" : "mean")} of "
                + $"{(lacking is [""] ? "all rows" : Words.List(lacking))}: a cell that it averages over is empty, "
                + "or a column is aliased.");
        }

        if (tooMany)
        {
            notes.Add($"{Compared} has more than the limit of {Limits.ComparedMeans} means, or {Limits.Contrasts} pairs in all, "
                + "for pairwise contrasts; use --contrasts control, or choose levels with --at.");
        }
    }

    /// <summary>The factors of means, or the numeric column of trends.</summary>
    public string Term { get; }

    /// <summary>The variables that the levels belong to, joined by colons.</summary>
    public string Compared { get; }

    /// <summary>The variables within whose levels the contrasts are taken; empty for none.</summary>
    public string Within { get; }

    public IReadOnlyList<MarginalMean> Means => _means;

    public IReadOnlyList<Contrast> Contrasts => _contrasts;

    /// <summary>Checks a term against a model before it is fitted.</summary>
    /// <exception cref="InputException">The term is not made of the model's fixed factors.</exception>
    public static int Count(PreparedModel model, string term) => new MeanGrid(model.Data, term, new MeansOptions(), ofTrends: false).Count;

    private static (int Level, int Other)[] Pairs(ContrastFamily family, int count)
    {
        var later = Enumerable.Range(0, count).Skip(1);
        return family switch
        {
            ContrastFamily.Pairwise => [.. later.SelectMany(next => later.Skip(next - 1).Select(other => (next - 1, other)))],
            ContrastFamily.Control => [.. later.Select(level => (level, 0))],
            ContrastFamily.Consecutive => [.. later.Select(level => (level, level - 1))],
            _ => [],
        };
    }
}
