using Varcomp.Models.Formulas;

namespace Varcomp.Models;

public enum Method
{
    /// <summary>Restricted maximum likelihood.</summary>
    Reml,

    /// <summary>Maximum likelihood.</summary>
    Ml,

    /// <summary>Synthesis (Hartley, Rao and LaMotte, 1978): unbiased, with no iteration.</summary>
    Minque0,

    /// <summary>Minimum-norm quadratic unbiased estimation at a prior (Rao, 1971).</summary>
    Minque,

    /// <summary>Sequential sums of squares (Henderson's method III).</summary>
    Anova,
}

/// <summary>How a likelihood is maximized.</summary>
public enum Algorithm
{
    /// <summary>Average-information steps in a trust region.</summary>
    Auto,

    /// <summary>Fisher scoring with the exact expected information.</summary>
    Scoring,

    /// <summary>One scoring step.</summary>
    OneStep,

    /// <summary>
    /// Conjugate gradients with stochastic traces, for crossed factors too large to factor. The estimates have a Monte Carlo error.
    /// </summary>
    Iterative,
}

public sealed record EstimationOptions
{
    private readonly Method? _method;

    /// <summary>REML unless it is set; a generalized model is then fitted by ML.</summary>
    public Method Method
    {
        get => _method ?? Method.Reml;
        init => _method = value;
    }

    public Algorithm Algorithm { get; init; }

    /// <summary>
    /// MINQUE's prior, or an iteration's start: a variance for each component, the residual last, optionally followed by the covariances.
    /// </summary>
    public IReadOnlyList<double>? Prior { get; init; }

    /// <summary>That of the random vectors of <see cref="Algorithm.Iterative"/>.</summary>
    public ulong Seed { get; init; } = 1;

    internal bool IsLikelihood => Method is Method.Reml or Method.Ml;

    /// <summary>These options for a family, with its default filled in.</summary>
    /// <exception cref="InputException">They are for linear models only.</exception>
    internal EstimationOptions For(ResponseFamily family) => family == ResponseFamily.Gaussian ? this
        : _method is not (null or Method.Ml)
            ? throw FamilyRules.NotFor(family, "method", $"--method {$"{Method}".ToLowerInvariant()}", "It is fitted by ml.")
        : Algorithm != Algorithm.Auto ? throw FamilyRules.NotFor(family, "algorithm", "A choice of --algorithm", "It is fitted by auto.")
        : this with { Method = Method.Ml };

    /// <exception cref="InputException">The options contradict each other.</exception>
    public void Validate()
    {
        if (!IsLikelihood && Algorithm != Algorithm.Auto)
            throw new InputException("--algorithm applies to the methods reml and ml only.") { Field = "algorithm" };
        if (Prior is not null && Method is Method.Minque0 or Method.Anova)
            throw new InputException("--prior does not apply to minque0 or anova; use --method minque.") { Field = "prior" };
    }
}

/// <summary>The steps taken so far, and the criterion there.</summary>
public readonly record struct IterationProgress(int Iteration, double Criterion);
