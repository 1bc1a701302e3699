namespace Varcomp.Simulations;

/// <summary>How unstructured fits end on trials with heavy dropout.</summary>
internal static class DropoutStudy
{
    public static void Run(int count)
    {
        Console.WriteLine("| Outcome | Trials | Subjects at the last visit, least | Median | Most |\n| --- | --- | --- | --- | --- |");
        var trials = ParallelEnumerable.Range(0, count).Select(DropoutTrial.Create);
        foreach (var outcome in trials.GroupBy(DropoutTrial.Outcome, Completers))
        {
            int[] sizes = [.. outcome.Order()];
            Console.WriteLine($"| {outcome.Key} | {sizes.Length} | {sizes[0]} | {sizes[sizes.Length / 2]} | {sizes[^1]} |");
        }
    }

    private static int Completers(Table table)
    {
        var visits = table["visit"].Labels();
        return visits.Codes.ToArray().Count(code => visits.Labels[code] == "visit09");
    }
}
