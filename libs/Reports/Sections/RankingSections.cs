using Varcomp.V1;

namespace Varcomp.Reports;

/// <summary>The effects of related terms, ranked within each term.</summary>
internal static class RankingSections
{
    public static void Add(List<Block> report, FitReport fit)
    {
        (RandomEffect Effect, int Rank)[] rows = [.. fit.Effects.Where(effect => effect.HasReliability)
            .GroupBy(effect => (effect.Group, effect.Term)).SelectMany(Ranked)];
        new GridBuilder<(RandomEffect Effect, int Rank)>("ranking", "Breeding values, the highest first", rows)
            .Text("Group", row => row.Effect.Group)
            .Text("Term", row => row.Effect.Term)
            .Numbers("Rank", row => row.Rank, Digits.Whole)
            .Text("Level", row => row.Effect.Level)
            .Estimates("Estimate", row => row.Effect.Estimate, row => row.Effect.StandardError)
            .Numbers("Std. error", row => row.Effect.StandardError)
            .Numbers("Reliability", row => row.Effect.Reliability, value => Digits.Fixed(value, 3))
            .AddTo(report);
    }

    // Equal values share a rank, as full sibs without records do, whatever rounding makes of them.
    private static IEnumerable<(RandomEffect, int)> Ranked(IEnumerable<RandomEffect> effects)
    {
        var (rank, value) = (0, double.PositiveInfinity);
        foreach (var (place, effect) in effects.OrderByDescending(effect => effect.Estimate).Index())
        {
            if (value - effect.Estimate > 1e-9 * effect.StandardError)
                (rank, value) = (place + 1, effect.Estimate);
            yield return (effect, rank);
        }
    }
}
