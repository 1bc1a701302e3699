using System.CommandLine;
using Varcomp.Contracts;
using Varcomp.V1;

namespace Varcomp.Cli.Analyses;

/// <summary><c>varcomp fit</c>.</summary>
internal static class FitCommand
{
    public static Command Create()
    {
        var command = new ExampleCommand("fit", "Validate a design, estimate its variance components and test its fixed effects.",
            "fit examples/sleepstudy.csv --formula \"Reaction ~ Days + (Days | Subject)\"",
            "fit examples/pastes.csv --formula \"strength ~ 1 + (1 | batch / cask)\" --intervals profile --report pastes.html",
            "fit examples/defects.csv --formula \"defects ~ recipe + (1 | lot)\" --family negative-binomial --means recipe",
            "fit examples/orthodont.csv --formula \"distance ~ age * Sex + (age | Subject)\" --df kenward-roger --anova 3 --means Sex");
        var flags = new Flags(command);
        var fit = AddFlags(flags);
        var save = flags.Text("--save", "FILE", "Save the fitted model for `varcomp predict`");
        var diagnostics = flags.Switch("--diagnostics", "Add what a report's charts need to the result; --report does this by itself");
        return AnalysisCommand.Complete(
            command,
            given => new Analysis { Fit = new FitAnalysis(fit(given)) { Diagnostics = diagnostics(given) } },
            given => new ModelFiles(Save: save(given)));
    }

    public static Func<ParseResult, FitAnalysis> AddFlags(Flags flags, bool withFitted = true)
    {
        var (model, estimation) = (ModelFlags.Add(flags), new EstimationFlags(flags));
        var effects = flags.Switch("--effects", "Predict the random effects");
        var fitted = withFitted ? flags.Switch("--fitted", "List the fitted values and residuals") : _ => false;
        var df =
            flags.Text("--df", "NAME", "Degrees of freedom: satterthwaite (the default), kenward-roger, kenward-roger-sas or asymptotic");
        var anova = flags.Count("--anova", "Test each fixed term, by hypotheses of type 1, 2 or 3");
        var questions = QuestionFlags.Add(flags);
        var intervals = flags.Text("--intervals", "NAME", "Intervals for the components: wald, satterthwaite, profile or bootstrap");
        var level = flags.Number("--level", "P", "The confidence level [default: 0.95]");
        var testComponents = flags.Switch("--test-components", "Test each component by the likelihood ratio");
        var (test, draws) = (new TestFlags(flags), new ReplicateFlags(flags));
        return given =>
        {
            var request = new FitAnalysis
            {
                Model = model(given),
                Method = estimation.Method(given),
                Algorithm = estimation.Algorithm(given),
                Prior = { estimation.Prior(given) },
                Effects = effects(given),
                Fitted = fitted(given),
                Df = df(given),
                Intervals = intervals(given),
                TestComponents = testComponents(given),
                Test = test.Hypothesis(given),
                TestMethods = { test.Methods(given) },
            };
            questions(given, request);
            if (anova(given) is { } type)
                request.Anova = type;
            level(given).Into(value => request.Level = value);
            draws.Read(given, count => request.Replicates = count, seed => request.Seed = seed);
            return request;
        };
    }
}
