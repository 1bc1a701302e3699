using System.Diagnostics;
using Varcomp.Contracts;
using Varcomp.Models;
using Varcomp.V1;

namespace Varcomp.Services.Inference;

/// <summary>The inference stage of a fit: a prepared model and its estimates become tests and intervals.</summary>
internal static class InferenceHandler
{
    public static Result Run(Analysis analysis, PreparedModel model, Estimates estimates, CancellationToken cancellation) =>
        Run(analysis, model, estimates, new InferenceInputs(), cancellation);

    public static Result Run(
        Analysis analysis, PreparedModel model, Estimates estimates, InferenceInputs inputs, CancellationToken cancellation)
    {
        var request = analysis.Fit ?? throw new InputException("A check has no inference; ask for a fit.") { Field = "analysis" };
        var (clock, plan, fit) = (Stopwatch.StartNew(), new InferencePlan(request), new FittedModel(model, estimates, cancellation));
        var report = FixedEffects(request, plan, fit);
        var bootstrap = plan.Replicates > 0 ? plan.Bootstrap(fit) : null;
        var replicates = inputs.Replicates ?? bootstrap?.Run(0, plan.Replicates, inputs.Progress);
        if (plan is { Hypothesis: not null, Robust: null })
            AddTests(report, request, plan, fit, () => bootstrap!.Test(replicates!));
        if (plan.Intervals is { } method)
        {
            var intervals = method == IntervalMethod.Bootstrap
                ? bootstrap!.Intervals(replicates!, plan.Level)
                : ComponentIntervals.Of(fit, method, plan.Level);
            AddIntervals(report, method, intervals);
        }

        if (plan.Derivations.Count > 0)
            AddDerived(report, plan, fit, () => bootstrap!.Derived(replicates!, plan.Level));
        if (request.TestComponents)
            AddComponentTests(report, new ComponentTests(fit));

        var fitted = request.Fitted
            ? new Predictor(model, estimates, cancellation).FittedReport(inputs.Rows, model.Design.Formula, inputs.FittedRows)
            : null;
        var diagnostics = request.Diagnostics ? fit.Diagnose(inputs.Rows, plan, cancellation)
            : request.Outliers ? fit.FarRows(inputs.Rows, cancellation) : null;
        fit.Release();
        var timing = new Timing { InferenceSeconds = clock.Elapsed.TotalSeconds };
        return new Result { Inference = report, Prediction = fitted, Diagnostics = diagnostics, Timing = timing };
    }

    private static InferenceReport FixedEffects(FitAnalysis request, InferencePlan plan, FittedModel fit)
    {
        var inference = plan.Robust is { } type
            ? FixedEffectInference.Robust(fit, type, plan.Df, plan.Level)
            : new FixedEffectInference(fit, plan.Df, plan.Level);
        var report = new InferenceReport { DfMethod = Vocabularies.Df[(int)plan.Df], Level = plan.Level, AnovaType = request.Anova };
        report.Coefficients.Add(inference.Coefficients().Select(coefficient => coefficient.ToMessage()));
        if (request.HasAnova)
            report.Anova.Add(inference.TermTests(request.Anova).Select(test => test.ToMessage()));
        report.AddMeans(request, plan.Means, inference);
        if (plan.Robust is { } robust)
            (report.Robust, report.RobustType) = (request.Robust, Vocabularies.RobustType[(int)robust]);
        if (plan is { Robust: not null, Hypothesis: { } hypothesis })
        {
            report.Tests.Add(inference.Test(hypothesis).ToMessage(report.RobustType));
            report.Hypothesis = request.Test.Text;
        }

        report.Notes.Add(inference.Notes);
        return report;
    }

    private static void AddTests(
        InferenceReport report, FitAnalysis request, InferencePlan plan, FittedModel fit, Func<TestResult> bootstrap)
    {
        var tests = new HypothesisTests(fit, plan.Hypothesis!);
        report.Tests.Add(plan.Tests.Select(method => (method == TestMethod.Bootstrap ? bootstrap() : tests.Run(method)).ToMessage(method)));
        report.Hypothesis = request.Test.Text;
        if (plan.Tests is not [TestMethod.Satterthwaite or TestMethod.KenwardRoger or TestMethod.KenwardRogerSas])
            report.Advice = tests.Advice();
    }

    private static void AddIntervals(InferenceReport report, IntervalMethod method, ComponentIntervals intervals)
    {
        report.IntervalMethod = Vocabularies.Intervals[(int)method];
        report.Intervals.Add(intervals.Intervals.Select(interval => interval.ToMessage()));
        report.CorrelationIntervals.Add(intervals.Correlations.Select(interval => interval.ToMessage()));
        report.ParameterIntervals.Add(intervals.Parameters.Select(interval => interval.ToMessage()));
        report.Notes.Add(intervals.Notes);
    }

    private static void AddDerived(InferenceReport report, InferencePlan plan, FittedModel fit, Func<DerivedFigures> bootstrap)
    {
        var method = plan.Intervals ?? IntervalMethod.Satterthwaite;
        var derived = method == IntervalMethod.Bootstrap ? bootstrap() : DerivedFigures.Of(fit, plan.Derivations, method, plan.Level);
        report.DerivedIntervalMethod = Vocabularies.Intervals[(int)method];
        report.Derived.Add(derived.Figures.Select(figure => figure.ToMessage()));
        report.Notes.Add(derived.Notes);
    }

    private static void AddComponentTests(InferenceReport report, ComponentTests tests)
    {
        report.ComponentTests.Add(tests.Tests.Select(test => test.ToMessage()));
        report.Notes.Add(tests.Notes);
    }
}
