using Google.Protobuf;
using Varcomp.V1;

namespace Varcomp.Contracts;

/// <summary>Joins and prints results.</summary>
public static class Results
{
    /// <summary>Protobuf's JSON form on one line, default values included: what <c>--json</c> prints.</summary>
    public static string ToJson(Result result) => new JsonFormatter(new JsonFormatter.Settings(formatDefaultValues: true)).Format(result);

    /// <summary>One result from the parts that the stages gave, in their order.</summary>
    public static Result Merge(IEnumerable<Result> parts)
    {
        var (whole, timing) = (new Result(), new Timing());
        foreach (var part in parts)
        {
            whole.MergeFrom(part);
            timing.ReadSeconds += part.Timing?.ReadSeconds ?? 0;
            timing.FitSeconds += part.Timing?.FitSeconds ?? 0;
            timing.InferenceSeconds += part.Timing?.InferenceSeconds ?? 0;
        }

        whole.Timing = timing;
        return whole;
    }
}
