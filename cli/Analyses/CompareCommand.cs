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
        var weights = flags.Text("--weights", "COLUMN", "A column of precision weights");
        var factors = ModelFlags.AddFactors(flags);
        var method = flags.Text("--method", "NAME", "ml (the default), or reml for models with the same fixed effects");
        return AnalysisCommand.Complete(command, given => new Analysis
        {
            Compare = new CompareAnalysis
            {
                Models = { formulas(given).Select(formula => new Model(factors(given)) { Formula = formula, Weights = weights(given) }) },
                Method = method(given),
            },
        });
    }

    /// <summary>The three stages in this process.</summary>
    public static Result Run(Analysis analysis, Stream data, string dataName)
    {
        var (design, comparison) = CompareDesignHandler.Run(analysis, data, dataName, CancellationToken.None);
        if (comparison is null)
            return design;
        var (fits, estimates) = CompareEstimationHandler.Run(comparison, CancellationToken.None);
        return Results.Merge([design, fits, CompareInferenceHandler.Run(comparison, estimates, CancellationToken.None)]);
    }
}
