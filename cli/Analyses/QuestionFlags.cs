using System.CommandLine;
using Varcomp.V1;

namespace Varcomp.Cli.Analyses;

/// <summary>The flags for what is asked of a fit: means, trends, derived figures and robust errors.</summary>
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
        var derive = flags.Each("--derive", "NAME=F", "A function of the components, such as \"icc = lot / Total\"; may be repeated");
        var robust = flags.Text("--robust", "COLUMN", "Sandwich errors for coefficients, tests and means, over these independent clusters");
        var robustType = flags.Text("--robust-type", "NAME", "cr2 (the default) or cr0");
        return (given, request) =>
        {
            request.Means.Add(means(given));
            request.Trends.Add(trends(given));
            foreach (var held in at(given))
            {
                request.At.Add(Entries.Named(held) is var (name, values)
                    ? new HeldValues { Name = name, Values = { Entries.List(values) } }
                    : throw new InputException($"--at needs the form column=value or column=a,b, not '{held}'."));
            }

            (request.Contrasts, request.Adjust) = (contrasts(given), adjust(given));
            (request.Robust, request.RobustType) = (robust(given), robustType(given));
            request.Derive.Add(derive(given));
        };
    }
}
