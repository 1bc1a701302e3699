using Varcomp.Models;
using Varcomp.V1;
using PowerAnalysis = Varcomp.V1.PowerAnalysis;

namespace Varcomp.Contracts;

/// <summary>Requests for power and simulation as the library's options.</summary>
internal static class StudyRequests
{
    private const int MostEffectSizes = 1000;

    public static void Validate(PowerAnalysis request)
    {
        Requests.Model(request.Model);
        Scenario(request.Variances, request.Coefficients);
        Tests(request);
        Alpha(request);
        if (request.EffectSizes.Count > MostEffectSizes || !request.EffectSizes.All(size => Math.Abs(size) < 1e6))
        {
            throw new InputException($"--effect-sizes takes up to {MostEffectSizes} multiples, each below a million.")
            {
                Field = "effect_sizes",
            };
        }

        if (request.HasTargetPower != (request.VaryCase != PowerAnalysis.VaryOneofCase.None))
            throw new InputException("--target-power goes together with one of --vary-levels and --vary-rows.") { Field = "target_power" };
        if (request.HasTargetPower)
            Limits.Probability(request.TargetPower, "target_power");
    }

    public static void Validate(SimulateAnalysis request)
    {
        Requests.Model(request.Model);
        Scenario(request.Variances, request.Coefficients);
        Options(request).Estimation.Validate();
        Replicates(request);
    }

    public static Scenario Scenario(
        IReadOnlyList<double> variances, IReadOnlyDictionary<string, double> coefficients) => variances.Count > 0
        ? new(variances) { Coefficients = coefficients }
        : throw new InputException("--variances must give the true variances in formula order, the residual last.") { Field = "variances" };

    public static double Alpha(PowerAnalysis request) => Limits.Probability(request.HasAlpha ? request.Alpha : 0.05, "alpha");

    public static IReadOnlyList<TestMethod> Tests(PowerAnalysis request) => Requests.TestMethods(
        request.TestMethods,
        Requests.Hypothesis(request.Test) ?? throw new InputException("Power needs a hypothesis: give --test.") { Field = "test" },
        TestMethod.Satterthwaite);

    public static int Replicates(SimulateAnalysis request) => Requests.Replicates(request.HasReplicates ? request.Replicates : null);

    public static SimulationOptions Options(SimulateAnalysis request) => new()
    {
        Estimation = Requests.Estimation(request.Model, request.Method, request.Algorithm, request.Prior) is
        { Algorithm: not Algorithm.Iterative } exact ? exact : throw Models.Estimation.IterativeEngine.Lacks("A simulation", "algorithm"),
        Hypothesis = Requests.Hypothesis(request.Test),
        Tests = FamilyRequests.Tests(request.Model, request.TestMethods, Requests.Hypothesis(request.Test), TestMethod.Satterthwaite),
        Alpha = Limits.Probability(request.HasAlpha ? request.Alpha : 0.05, "alpha"),
        Intervals = request.Intervals.Length == 0
            ? IntervalMethod.Satterthwaite
            : (IntervalMethod)Vocabularies.Intervals.Parse(request.Intervals),
        Level = Limits.Probability(request.HasLevel ? request.Level : 0.95, "level"),
        Seed = request.HasSeed ? request.Seed : Requests.DefaultSeed,
    };

    public static SimulationStudy Study(SimulateAnalysis request, PreparedModel design, CancellationToken cancellation) =>
        new(design, Scenario(request.Variances, request.Coefficients), Options(request), cancellation);
}
