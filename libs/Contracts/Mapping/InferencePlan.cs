using Varcomp.Models;
using Varcomp.Models.Diagnostics;
using Varcomp.Models.Inference;
using Varcomp.Models.Predicting;
using Varcomp.Tables;
using Varcomp.V1;

namespace Varcomp.Contracts;

/// <summary>The inference that a fit asks for, with its defaults filled in.</summary>
internal sealed class InferencePlan
{
    private readonly FitAnalysis _request;

    /// <exception cref="InputException">The request is wrong whatever the data.</exception>
    public InferencePlan(FitAnalysis request)
    {
        _request = request;
        Df = FamilyRequests.Df(request);
        Level = Limits.Probability(request.HasLevel ? request.Level : 0.95, "level");
        Intervals = request.Intervals.Length == 0 ? null : (IntervalMethod)Vocabularies.Intervals.Parse(request.Intervals);
        Means = MeansMessages.Options(request);
        Derivations = [.. request.Derive.Select(Derivation.Parse)];
        Robust = ChooseRobust();
        Hypothesis = Requests.Hypothesis(request.Test);
        Tests = FamilyRequests.Tests(request.Model, request.TestMethods, Hypothesis, Df switch
        {
            DfMethod.Satterthwaite => TestMethod.Satterthwaite,
            DfMethod.KenwardRoger => TestMethod.KenwardRoger,
            DfMethod.KenwardRogerSas => TestMethod.KenwardRogerSas,
            _ => Requests.Estimation(request).Method == Method.Ml ? TestMethod.WaldMl : TestMethod.WaldReml,
        });
        var bootstraps = Intervals == IntervalMethod.Bootstrap || Tests.Contains(TestMethod.Bootstrap);
        Replicates = bootstraps ? Requests.Replicates(request.HasReplicates ? request.Replicates : null) : 0;
        if (request.HasAnova && request.Anova is < 1 or > 3)
            throw new InputException($"--anova must be 1, 2 or 3, not {request.Anova}.") { Field = "anova" };
        var isIterative = Requests.Estimation(request).Algorithm == Algorithm.Iterative;
        if (isIterative && NeedsFactor(bootstraps) is var (what, field))
            throw Models.Estimation.IterativeEngine.Lacks(what, field);
        if (!bootstraps && (request.HasReplicates || (request.HasSeed && !isIterative)))
        {
            throw new InputException("--replicates and --seed apply only to --intervals bootstrap and --test-method bootstrap, "
                + "and --seed also to --algorithm iterative.")
            {
                Field = "replicates",
            };
        }
    }

    public DfMethod Df { get; }

    public double Level { get; }

    public IntervalMethod? Intervals { get; }

    public MeansOptions Means { get; }

    public IReadOnlyList<Derivation> Derivations { get; }

    /// <summary>Null for the model's own errors.</summary>
    public RobustType? Robust { get; }

    public Models.Hypothesis? Hypothesis { get; }

    public IReadOnlyList<TestMethod> Tests { get; }

    /// <summary>Zero without a bootstrap.</summary>
    public int Replicates { get; }

    /// <summary>Refuses names that the model lacks, before time goes into the fit.</summary>
    public void Check(PreparedModel model)
    {
        Hypothesis?.Rank(model);
        MeansMessages.Check(_request, Means, model);
        if (Replicates > 0)
            Models.Simulation.OutcomeSampler.Check(model.Problem);
        foreach (var derivation in Derivations)
            derivation.Check(model);
    }

    public Bootstrap Bootstrap(FittedModel fit) => new(
        fit,
        Intervals == IntervalMethod.Bootstrap ? Requests.Estimation(_request) : null,
        Tests.Contains(TestMethod.Bootstrap) ? Hypothesis : null,
        _request.HasSeed ? _request.Seed : Requests.DefaultSeed,
        Intervals == IntervalMethod.Bootstrap ? Derivations : []);

    public Influence Influence(FittedModel fit, Table table, NewRows rows, IReadOnlyList<Models.Prediction> fitted) =>
        new(fit, table, Requests.Model(_request.Model), Requests.Estimation(_request), rows, fitted);

    private (string What, string Field)? NeedsFactor(bool bootstraps) =>
        bootstraps ? ("A bootstrap", Intervals == IntervalMethod.Bootstrap ? "intervals" : "test_methods")
        : Intervals == IntervalMethod.Profile ? ("--intervals profile", "intervals")
        : _request.TestComponents ? ("--test-components", "test_components")
        : Robust is not null ? ("--robust", "robust")
        : null;

    private RobustType? ChooseRobust()
    {
        if (_request.Robust.Length == 0)
        {
            return _request.RobustType.Length == 0
                ? null
                : throw new InputException("--robust-type needs --robust.") { Field = "robust_type" };
        }

        Sandwich.Check(Df);
        return _request.TestMethods.Count == 0
            ? (RobustType)Vocabularies.RobustType.Parse(_request.RobustType)
            : throw new InputException("The methods of --test-method rest on the model's own errors; with --robust, give --test alone.")
            { Field = "test_methods" };
    }
}
