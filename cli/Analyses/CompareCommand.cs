using System.CommandLine;
using Varcomp.Contracts;
using Varcomp.Services.Design;
using Varcomp.Services.Estimation;
using Varcomp.Services.Inference;
using Varcomp.V1;

namespace Varcomp.Cli.Analyses;

/// <summary><c>varcomp compare</c>.</summary>
internal static class CompareCommand
{
    public static Command Create()
    {
        var command = new ExampleCommand("compare", "Compare models of one response by likelihood ratios, AIC and BIC.",
            "compare examples/sleepstudy.csv --formula \"Reaction ~ Days + (1 | Subject)\" "
            + "--formula \"Reaction ~ Days + (Days | Subject)\"");
        var flags = new Flags(command);
        var formulas = flags.Each("--formula", "F", "A model; give two or more, and each is tested against the one before it");
        var residuals = flags.Each("--residual", "STRUCTURE", "One for all models or one for each, such as \"ar1(visit | id)\" or none");
        var weights = flags.Text("--weights", "COLUMN", "A column of precision weights");
        var families = flags.Each("--family", "NAME", $"One for all models or one for each: {ModelFlags.Families}");
        var (withLink, factors) = (ModelFlags.AddLink(flags), ModelFlags.AddFactors(flags));
        var method = flags.Text("--method", "NAME", "ml (the default), or reml for models with the same fixed effects");
        return AnalysisCommand.Complete(command, given => new Analysis
        {
            Compare = new CompareAnalysis
            {
                Models =
                {
                    Paired(formulas(given), residuals(given), families(given)).Select(one => new Model(withLink(given, factors(given)))
                    {
                        Formula = one.Formula,
                        Residual = one.Residual,
                        Family = one.Family,
                        Weights = weights(given),
                    }),
                },
                Method = method(given),
            },
        });
    }

    /// <summary>The three stages in this process.</summary>
    public static Result Run(Analysis analysis, TableSource data, ModelFiles files)
    {
        var (design, comparison) = CompareDesignHandler.Run(analysis, data, files.Open, CancellationToken.None);
        if (comparison is null)
            return design;
        var (fits, estimates) = CompareEstimationHandler.Run(comparison, CancellationToken.None);
        return Results.Merge([design, fits, CompareInferenceHandler.Run(comparison, estimates, CancellationToken.None)]);
    }

    // One formula, one structure or one family serves all the models.
    private static IEnumerable<(string Formula, string Residual, string Family)> Paired(
        string[] formulas, string[] residuals, string[] families)
    {
        residuals = residuals is [] ? [""] : Array.ConvertAll(residuals, text => text == "none" ? "" : text);
        families = families is [] ? [""] : families;
        var count = formulas.Length == 1 ? Math.Max(residuals.Length, families.Length) : formulas.Length;
        if (families.Length != 1 && families.Length != count)
            throw new InputException("Give --family once for all the models, or once for each --formula.");
        return residuals.Length == 1 || residuals.Length == count
            ? Enumerable.Range(0, count)
                .Select(k => (formulas[k % formulas.Length], residuals[k % residuals.Length], families[k % families.Length]))
            : throw new InputException("Give --residual once for all the models, or once for each --formula; none is no structure.");
    }
}
