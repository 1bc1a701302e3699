using Grpc.Core;
using Varcomp.Contracts;
using Varcomp.Services.Coordinator.Datasets;
using Varcomp.Services.Coordinator.Storage;
using Varcomp.V1;

namespace Varcomp.Services.Coordinator.Jobs;

/// <summary>The parts of a new job's table. As its steps' inputs, they outlive their datasets.</summary>
internal static class PartInputs
{
    // Each step carries the list, beside its inputs' ids, in a message of at most 4 MiB.
    private const int MostBytes = 2 << 20;

    public static void Validate(CreateJobRequest request)
    {
        var parts = request.Analysis?.Parts ?? [];
        var hasUri = request.Analysis is { DataUri: not "" };
        if (request.DatasetId == "" && parts.Count == 0 && !hasUri)
            throw new InputException("A job needs the id of an uploaded dataset, a list of parts or a data_uri.") { Field = "dataset_id" };
        if (hasUri && (request.DatasetId != "" || parts.Count > 0))
            throw new InputException("A job with a data_uri has no dataset_id and no parts.") { Field = "data_uri" };
        if (request.DatasetId != "" && parts.Count > 0)
            throw Refusal("A job has either a dataset_id or parts, not both.");
        CheckSize(parts);
        HashSet<(string, string)> seen = [];
        foreach (var (index, part) in parts.Index())
        {
            if (part.DatasetId == "")
                throw Refusal($"Part {index + 1} needs the id of an uploaded dataset.");
            if (!seen.Add((part.DatasetId, part.Name)))
                throw Refusal($"Part {index + 1} repeats an earlier one. If its rows are to count twice, give it another name.");
        }
    }

    public static void CheckSize(IReadOnlyList<DataPart> parts)
    {
        Uploads.CheckCount(parts.Count);
        if (parts.Sum(part => (long)part.CalculateSize()) > MostBytes)
            throw Refusal($"The list of parts is over the limit of {MostBytes >> 20} MiB. Shorten their names.");
    }

    /// <summary>Fills in the sizes of the parts, and keeps their datasets from being deleted until the transaction ends.</summary>
    public static async Task HoldAsync(Session db, string caller, Analysis analysis, DateTime now)
    {
        string[] ids = [.. analysis.Parts.Select(part => part.DatasetId).Where(id => id != "" && Session.CanStore(id)).Distinct()];
        if (analysis.Parts.Count == 0)
            return;
        var datasets = (await db.QueryAsync(
            """
            SELECT "Id", "Size", "CreatedAt", "UsedAt" FROM "Datasets" WHERE "Owner" = $1 AND "Id" = ANY($2) ORDER BY "Id" FOR KEY SHARE
            """,
            row => new DatasetRecord(row.GetString(0), row.GetInt64(1), row.Time(2), row.Time(3)), caller, ids)).ToDictionary(one =>
                one.Id);
        foreach (var part in analysis.Parts.Where(part => part.DatasetId != ""))
            part.SizeBytes = datasets.GetValueOrDefault(part.DatasetId)?.Size ?? throw Errors.NotFound("dataset", part.DatasetId)
                .ToRpcException();
        foreach (var dataset in datasets.Values)
            DatasetStore.NoteUse(db, caller, dataset, now);
    }

    /// <summary>A copy without what the server has filled in, to tell whether a request is a repeat.</summary>
    public static Analysis AsSent(Analysis analysis)
    {
        var copy = analysis.Clone();
        if (copy.DataUri != "")
            copy.Parts.Clear();
        foreach (var part in copy.Parts)
            part.SizeBytes = 0;
        return copy;
    }

    private static InputException Refusal(string message) => new(message) { Field = "parts" };
}
