using System.CommandLine;
using Varcomp.V1;

namespace Varcomp.Cli.Analyses;

/// <summary>The flags for what is asked of a fit: means, trends and their contrasts.</summary>
internal static class QuestionFlags
{
    /// <returns>Adds the flags' values to a request.</returns>
    public static Action<ParseResult, FitAnalysis> Add(Flags flags)
    {
        var means =
            flags.Each("--means", "TERM", "Marginal means and contrasts for a, a:b, or a within each b as \"a | b\"; may be repeated");
        var trends =
            flags.Each("--trends", "TERM", "The slope of x at each level of a, as \"x | a\", and their contrasts; may be repeated");
        var at = flags.Each("--at", "COLUMN=A,B", "The values or levels that means and trends are taken at; may be repeated");
        var contrasts = flags.Text("--contrasts", "NAME", "pairwise (the default), control, consecutive or none");
        var adjust = flags.Text("--adjust", "NAME", "tukey, dunnett, holm, bonferroni or none [default: tukey if pairwise, else dunnett]");
        return (given, request) =>
        {
            request.Means.Add(means(given));
            request.Trends.Add(trends(given));
            foreach (var held in at(given))
            {
                request.At.Add(held.Split('=', 2, StringSplitOptions.TrimEntries) is [var name, var values]
                    ? new HeldValues { Name = name, Values = { values.Split(',', StringSplitOptions.TrimEntries) } }
                    : throw new InputException($"--at needs the form column=value or column=a,b, not '{held}'."));
            }

            (request.Contrasts, request.Adjust) = (contrasts(given), adjust(given));
        };
    }
}
