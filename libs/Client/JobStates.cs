using Varcomp.V1;

namespace Varcomp.Contracts;

internal static class JobStates
{
    public static bool IsFinal(this JobState state) => state is JobState.Succeeded or JobState.Failed or JobState.Cancelled;

    /// <summary>The state as a word in a sentence or a label, such as <c>running</c>.</summary>
    public static string ToWord(this JobState state) => state.ToString().ToLowerInvariant();
}
