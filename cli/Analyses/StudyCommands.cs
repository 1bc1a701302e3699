using System.CommandLine;
using Varcomp.Contracts;
using Varcomp.V1;

namespace Varcomp.Cli.Analyses;

/// <summary><c>varcomp power</c> and <c>varcomp simulate</c>, which study a design under assumed parameters.</summary>
internal static class StudyCommands
{
    private const string Example =
        "examples/sleepstudy.csv --formula \"Reaction ~ Days + (Days | Subject)\" --variances 600,35,650 --test \"Days = 0\"";

    public static Command Power()
    {
        var command = new ExampleCommand("power", "Compute the power of a test, and the size of design that reaches a target.",
            $"power {Example} --coefficients Days=3",
            $"power {Example} --coefficients Days=3 --target-power 0.8 --vary-levels Subject");
        var flags = new Flags(command);
        var study = new StudyFlags(flags);
        var sizes = flags.Numbers("--effect-sizes", "The curve's points, as multiples of the assumed effect [default: 0 to 2]");
        var target = flags.Number("--target-power", "P", "Find the smallest design with this power");
        var levels = flags.Text("--vary-levels", "COLUMN", "For that, vary the number of levels of this grouping");
        var rows = flags.Text("--vary-rows", "COLUMN", "Or vary the rows per level of this grouping");
        return AnalysisCommand.Complete(command, given =>
        {
            var request = new PowerAnalysis
            {
                Model = study.Model(given),
                Variances = { study.Variances(given) },
                Coefficients = { study.Coefficients(given) },
                Test = study.Test.Hypothesis(given),
                TestMethods = { study.Test.Methods(given) },
                EffectSizes = { sizes(given) },
            };
            study.Alpha(given).Into(alpha => request.Alpha = alpha);
            target(given).Into(power => request.TargetPower = power);
            if (levels(given).Length > 0)
                request.VaryLevels = levels(given);
            if (rows(given).Length > 0)
            {
                if (request.HasVaryLevels)
                    throw new InputException("Give only one of --vary-levels and --vary-rows.");
                request.VaryRows = rows(given);
            }

            return new Analysis { Power = request };
        });
    }

    public static Command Simulate()
    {
        var command = new ExampleCommand("simulate", "Measure the size and power of tests, and the bias of estimates, by Monte Carlo.",
            $"simulate {Example} --test-method all --replicates 2000");
        var flags = new Flags(command);
        var (study, estimation, draws) = (new StudyFlags(flags), new EstimationFlags(flags), new ReplicateFlags(flags));
        var intervals = flags.Text("--intervals", "NAME",
            "The intervals whose coverage is counted: satterthwaite (the default), wald or profile");
        var level = flags.Number("--level", "P", "Their confidence level [default: 0.95]");
        return AnalysisCommand.Complete(command, given =>
        {
            var request = new SimulateAnalysis
            {
                Model = study.Model(given),
                Variances = { study.Variances(given) },
                Coefficients = { study.Coefficients(given) },
                Test = study.Test.Hypothesis(given),
                TestMethods = { study.Test.Methods(given) },
                Method = estimation.Method(given),
                Algorithm = estimation.Algorithm(given),
                Prior = { estimation.Prior(given) },
                Intervals = intervals(given),
            };
            study.Alpha(given).Into(alpha => request.Alpha = alpha);
            level(given).Into(value => request.Level = value);
            draws.Read(given, count => request.Replicates = count, seed => request.Seed = seed);
            return new Analysis { Simulate = request };
        });
    }

    private sealed class StudyFlags(Flags flags)
    {
        public Func<ParseResult, Model> Model { get; } = ModelFlags.Add(flags);

        public Func<ParseResult, double[]> Variances { get; } =
            flags.Numbers("--variances",
                "The true variances in formula order, the residual last, then optionally the covariances. "
                    + "A structure takes its parameters");

        private readonly Func<ParseResult, string[]> _coefficients =
            flags.Each("--coefficients", "NAME=VALUE,...", "The true coefficients; others are 0");

        public TestFlags Test { get; } = new(flags);

        public Func<ParseResult, double?> Alpha { get; } = flags.Number("--alpha", "P", "The level of the tests [default: 0.05]");

        // A name such as "poly(x, 2)1" holds commas, so only a comma after a value ends a pair.
        public Dictionary<string, double> Coefficients(ParseResult given)
        {
            Dictionary<string, double> values = [];
            var pending = "";
            foreach (var piece in _coefficients(given).SelectMany(list => IsOnePair(list) ? [list] : list.Split(',')))
            {
                var (pair, split) = (pending + piece, (pending + piece).LastIndexOf('='));
                pending = !IsOnePair(pair) && (split < 0 || pair.Count('(') > pair.Count(')')) ? pair + "," : "";
                if (pending.Length > 0)
                    continue;
                if (!values.TryAdd(Entries.One(pair[..split]), Flags.ParseNumber("--coefficients", pair[(split + 1)..])))
                    throw new InputException($"--coefficients gives {pair[..split].Trim()} twice.");
            }

            return pending.Length == 0
                ? values
                : throw new InputException($"--coefficients needs the form name=value, not '{pending[..^1]}'.");
        }

        // In backticks a name may hold anything, such as the unmatched bracket of "dose(0, 5]".
        private static bool IsOnePair(string text) => Entries.Named(text) is var (name, value)
            && text.StartsWith($"`{name.Replace("`", "``")}`=", StringComparison.Ordinal) && !value.Contains(',');
    }
}
