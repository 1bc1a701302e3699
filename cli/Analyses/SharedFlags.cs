using System.CommandLine;
using System.Globalization;
using Varcomp.V1;

namespace Varcomp.Cli.Analyses;

/// <summary>The flags that choose an estimator.</summary>
internal sealed class EstimationFlags(Flags flags)
{
    public Func<ParseResult, string> Method { get; } = flags.Text("--method", "NAME", "reml (the default), ml, minque0, minque or anova");

    public Func<ParseResult, string> Algorithm { get; } =
        flags.Text("--algorithm", "NAME", "For reml and ml: auto (the default), scoring, one-step, or iterative for huge crossings");

    public Func<ParseResult, double[]> Prior { get; } =
        flags.Numbers("--prior", "The prior of minque, or a start: variances in formula order, the residual last");
}

/// <summary>The flags for a hypothesis about the fixed effects.</summary>
internal sealed class TestFlags(Flags flags)
{
    private readonly Func<ParseResult, string[]> _equations =
        flags.Each("--test", "EQUATIONS", "A hypothesis over coefficient names, such as \"a = b = c\" or \"a - 2*b = 1; c = 0\"");

    public Func<ParseResult, string[]> Methods { get; } = flags.List("--test-method", "A,B,...",
        "all, or any of satterthwaite, kenward-roger, f-reml, f-minque0, lrt, wald-ml, wald-ml-kh, wald-reml, wald-reml-kh; "
        + "in a fit also bootstrap");

    public Hypothesis? Hypothesis(ParseResult given) => _equations(given) switch
    {
        [] => null,
        [var text] => new Hypothesis { Text = text },
        _ => throw new InputException("Give --test once; separate the equations of a joint hypothesis with semicolons."),
    };
}

/// <summary>The flags of a bootstrap or a simulation.</summary>
internal sealed class ReplicateFlags(Flags flags)
{
    private readonly Func<ParseResult, int?> _count = flags.Count("--replicates", "The responses to draw [default: 1000]");
    private readonly Func<ParseResult, string> _seed = flags.Text("--seed", "N", "The seed of the random numbers [default: 1]");

    public void Read(ParseResult given, Action<int> setCount, Action<ulong> setSeed)
    {
        if (_count(given) is { } count)
            setCount(count);
        if (_seed(given) is { Length: > 0 } text)
        {
            setSeed(ulong.TryParse(text, CultureInfo.InvariantCulture, out var seed)
                ? seed
                : throw new InputException($"--seed needs a whole number that is not negative, not '{text}'."));
        }
    }
}
