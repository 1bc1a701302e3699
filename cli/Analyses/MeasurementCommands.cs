using System.CommandLine;
using Varcomp.Contracts;
using Varcomp.V1;

namespace Varcomp.Cli.Analyses;

/// <summary><c>varcomp precision</c> and <c>varcomp gauge</c>.</summary>
internal static class MeasurementCommands
{
    public static Command Precision()
    {
        const string Assay = "precision examples/assay.csv --response result --nested day,run --site site --by sample";
        var command = new ExampleCommand("precision", "Estimate an assay's repeatability and precision within and between laboratories.",
            Assay, $"{Assay} --claim repeatability=3%,within-laboratory=5%");
        var flags = new Flags(command);
        var response = flags.Text("--response", "COLUMN", "The measurements", required: true);
        var nested = flags.List("--nested", "A,B,...", "What varies within a site, the outermost first, such as day,run");
        var site = flags.Text("--site", "COLUMN", "The laboratories, if there are several");
        var by = flags.List("--by", "A,B,...", "Columns whose labels split the rows into samples");
        var claims = flags.List("--claim", "[SAMPLE:]NAME=X",
            "A claimed SD, or CV with %, to test, such as repeatability=2.5 or low:reproducibility=8%");
        var (method, level) = Estimation(flags);
        return AnalysisCommand.Complete(command, given =>
        {
            var study = new PrecisionAnalysis
            {
                Response = response(given),
                Nested = { nested(given) },
                Site = site(given),
                By = { by(given) },
                Claims = { claims(given).Select(Claim) },
                Method = method(given),
            };
            level(given).Into(confidence => study.Level = confidence);
            return new Analysis { Precision = study };
        });
    }

    public static Command Gauge()
    {
        var command = new ExampleCommand("gauge", "Judge a gauge by its repeatability and reproducibility (gauge R&R).",
            "gauge examples/shafts.csv --response size --part part --operator operator --tolerance 8");
        var flags = new Flags(command);
        var response = flags.Text("--response", "COLUMN", "The measurements", required: true);
        var part = flags.Text("--part", "COLUMN", "The parts", required: true);
        var person = flags.Text("--operator", "COLUMN", "The operators", required: true);
        var tolerance = flags.Number("--tolerance", "T", "The upper specification limit less the lower");
        var nested = flags.Switch("--nested", "Operators have different parts under the same labels, as when measuring destroys them");
        var interaction = flags.Text("--interaction", "NAME", "auto (the default) pools it if its p-value is above 0.05; or keep or pool");
        var (method, level) = Estimation(flags);
        return AnalysisCommand.Complete(command, given =>
        {
            var study = new GaugeAnalysis
            {
                Response = response(given),
                Part = part(given),
                Operator = person(given),
                Nested = nested(given),
                Interaction = interaction(given),
                Method = method(given),
            };
            tolerance(given).Into(width => study.Tolerance = width);
            level(given).Into(confidence => study.Level = confidence);
            return new Analysis { Gauge = study };
        });
    }

    private static (Func<ParseResult, string> Method, Func<ParseResult, double?> Level) Estimation(Flags flags) =>
        (flags.Text("--method", "NAME", "anova (the default) or reml"),
            flags.Number("--level", "P", "The confidence level [default: 0.95]"));

    // A sample's label may itself hold colons and equals signs.
    private static PrecisionClaim Claim(string text)
    {
        var equals = text.LastIndexOf('=');
        if (equals < 0)
            throw new InputException($"--claim needs a form such as repeatability=2.5 or within-laboratory=4%, not '{text}'.");
        var (colon, value) = (text[..equals].LastIndexOf(':'), text[(equals + 1)..]);
        var claim = new PrecisionClaim { Name = text[(colon + 1)..equals].Trim(), By = text[..Math.Max(0, colon)].Trim() };
        if (value.EndsWith('%'))
            claim.Cv = Flags.ParseNumber("--claim", value[..^1]) / 100;
        else
            claim.Sd = Flags.ParseNumber("--claim", value);
        return claim;
    }
}
