namespace Varcomp.Contracts;

/// <summary>The API's words for the enumerations of the models library.</summary>
internal static class Vocabularies
{
    public static Vocabulary Method { get; } = new("method", "reml", "ml", "minque0", "minque", "anova");

    public static Vocabulary Algorithm { get; } = new("algorithm", "auto", "scoring", "one-step", "iterative");

    public static Vocabulary Df { get; } = new("df", "satterthwaite", "kenward-roger", "asymptotic", "kenward-roger-sas");

    public static Vocabulary Intervals { get; } = new("intervals", "wald", "satterthwaite", "profile", "bootstrap");

    public static Vocabulary TestMethod { get; } = new("test_method",
        "satterthwaite", "kenward-roger", "f-reml", "f-minque0", "lrt", "wald-ml", "wald-ml-kh", "wald-reml", "wald-reml-kh", "bootstrap",
        "kenward-roger-sas");

    public static Vocabulary Family { get; } = new("family", "gaussian", "binomial", "poisson", "negative-binomial", "gamma");

    public static Vocabulary Link { get; } = new("link", "identity", "logit", "probit", "cloglog", "log");

    public static Vocabulary Contrasts { get; } = new("contrasts", "pairwise", "control", "consecutive", "none");

    public static Vocabulary Adjust { get; } = new("adjust", "tukey", "dunnett", "holm", "bonferroni", "none");

    public static Vocabulary RobustType { get; } = new("robust_type", "cr2", "cr0");

    public static Vocabulary Severity { get; } = new("severity", "error", "warning", "info");

    public static Vocabulary Arrangement { get; } = new("relation", "nested", "crossed", "partly-crossed", "identical", "disjoint");
}
