namespace Varcomp.Models;

/// <summary>The distribution of a response, given its random effects.</summary>
public enum ResponseFamily
{
    /// <summary>Normal, which makes the model linear.</summary>
    Gaussian,

    /// <summary>Yes or no, or the events among some trials.</summary>
    Binomial,

    /// <summary>Counts whose variance is their mean.</summary>
    Poisson,

    /// <summary>Counts with variance μ + φμ².</summary>
    NegativeBinomial,

    /// <summary>Positive numbers with variance φμ².</summary>
    Gamma,
}

/// <summary>The function of a response's mean that is linear in the effects.</summary>
public enum LinkFunction
{
    Identity,
    Logit,
    Probit,

    /// <summary>The complementary log-log, log(−log(1 − p)).</summary>
    Cloglog,
    Log,
}
