using Varcomp.Models.Design;
using Varcomp.V1;

namespace Varcomp.Contracts;

/// <summary>What the stages of a mixed-model analysis need, for whoever runs them.</summary>
internal static class AnalysisNeeds
{
    private const int MostChunks = 200;

    public static Model? Model(this Analysis analysis) =>
        analysis.Fit?.Model ?? analysis.Check?.Model ?? analysis.Power?.Model ?? analysis.Simulate?.Model;

    /// <summary>Whether inference must see the table again.</summary>
    public static bool NeedsRows(this Analysis analysis) =>
        analysis is { Fit.Fitted: true } or { Fit.Diagnostics: true } or { Fit.Outliers: true } or { Power.HasTargetPower: true };

    /// <summary>Why a fit's design needs all rows in one place, as a sentence; null if it does not.</summary>
    public static string? DesignObstacle(this Analysis analysis) =>
        SplitReader.Obstacle(Requests.Fitted(analysis.Fit), Requests.ReadOptions(analysis.Format));

    /// <summary>The runs of a table's parts that workers reduce side by side; none if one worker reads them all.</summary>
    public static List<Range> PartRuns(this Analysis analysis)
    {
        var parts = analysis.Parts.Count;
        var runs = analysis.Fit is null || parts < 2 || analysis.DesignObstacle() is not null ? 0 : Math.Min(parts, MostChunks);
        return [.. Enumerable.Range(0, runs).Select(run => (run * parts / runs)..((run + 1) * parts / runs))];
    }

    /// <summary>The runs of replicates that workers can share; none without a bootstrap or a simulation.</summary>
    public static List<(int First, int Count)> ReplicateChunks(this Analysis analysis)
    {
        // A bootstrap refits real data, which tends to be larger than a planned design.
        var (total, least) = analysis.Simulate is { } study ? (StudyRequests.Replicates(study), 1000)
            : analysis.Fit is { } fit ? (new InferencePlan(fit).Replicates, 100) : (0, 1);
        var length = Math.Max(least, (total + MostChunks - 1) / MostChunks);
        var chunks = (total + length - 1) / length;
        return [.. Enumerable.Range(0, chunks).Select(chunk => (chunk * length, Math.Min(length, total - (chunk * length))))];
    }
}
