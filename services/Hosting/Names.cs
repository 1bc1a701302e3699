namespace Varcomp.Services.Hosting;

/// <summary>The stages, as jobs, queues and the database spell them.</summary>
internal static class Stages
{
    public const string Design = "design";
    public const string Estimation = "estimation";
    public const string Inference = "inference";

    public static string[] All { get; } = [Design, Estimation, Inference];
}

/// <summary>Where steps wait: two queues a stage.</summary>
internal static class Queues
{
    public static string[] All { get; } = [.. Stages.All, .. Stages.All.Select(stage => Of(stage, forChunks: true))];

    /// <param name="forChunks">Steps that fan out have a queue and slots of their own, so that they hold up no single step.</param>
    public static string Of(string stage, bool forChunks = false) => forChunks ? $"{stage}-chunks" : stage;
}

/// <summary>The names under which steps read and write artifacts.</summary>
internal static class Artifacts
{
    public const string Data = "data";

    /// <summary>One file of a table in parts, numbered by its place in the analysis.</summary>
    public const string Part = "part";

    /// <summary>The same if it is a caller's object, and so is no artifact.</summary>
    public const string Object = "object";

    /// <summary>What a run of parts was reduced to. As inputs they are numbered.</summary>
    public const string Sums = "sums";
    public const string Model = "model";
    public const string Estimates = "estimates";
    public const string SavedModel = "saved-model";

    /// <summary>A pedigree or a matrix, numbered by its place in the analysis.</summary>
    public const string Relationship = "relationship";

    /// <summary>One chunk's output. As inputs they are numbered: replicates0, replicates1.</summary>
    public const string Replicates = "replicates";

    /// <summary>A batch's results, one a model. Where a step has several chunks, their lines and models are numbered.</summary>
    public const string Lines = "lines";
    public const string Result = "result";

    public static bool IsPart(string name) => name.StartsWith(Part, StringComparison.Ordinal);

    public static int? ObjectIndex(string name) =>
        name.StartsWith(Object, StringComparison.Ordinal) && int.TryParse(name.AsSpan(Object.Length), out var index) ? index : null;

    /// <summary>Whether a step may have many such inputs, and so fetches each only when it reads it.</summary>
    public static bool IsFetchedLate(string name) => IsPart(name) || name.StartsWith(Sums, StringComparison.Ordinal);
}
