using Varcomp.Models;
using Varcomp.Tables;
using Varcomp.V1;

namespace Varcomp.Contracts;

/// <summary>Request messages as the libraries' options.</summary>
internal static class Requests
{
    public const ulong DefaultSeed = 1;

    public static ModelSpecification Model(Model? model) =>
        new ModelSpecification(
            (model ?? throw new InputException("The analysis needs a model with a formula.") { Field = "model" }).Formula)
        {
            Weights = model.Weights.Length == 0 ? null : model.Weights,
            Residual = model.Residual.Length == 0 ? null : model.Residual,
            Factors = model.Factors,
            References = model.References,
            Levels = Levels(model.Levels),
        }.WithFamily(model);

    /// <summary>A fit's model, with the clusters that its robust errors need.</summary>
    public static ModelSpecification Fitted(FitAnalysis? fit) =>
        Model(fit?.Model) with { Clusters = fit?.Robust is "" ? null : fit?.Robust };

    public static Dictionary<string, IReadOnlyList<string>> Levels(IEnumerable<LevelOrder> orders)
    {
        Dictionary<string, IReadOnlyList<string>> levels = [];
        foreach (var order in orders)
        {
            if (order.Levels.Distinct().Count() < order.Levels.Count || !levels.TryAdd(order.Column, order.Levels))
                throw new InputException($"--levels names {order.Column}, or one of its levels, twice.") { Field = "levels" };
        }

        return levels;
    }

    public static EstimationOptions Estimation(FitAnalysis fit) =>
        Estimation(fit.Model, fit.Method, fit.Algorithm, fit.Prior) with { Seed = fit.HasSeed ? fit.Seed : DefaultSeed };

    /// <summary>The working memory of the fit, if any, that is asked of a model.</summary>
    public static double MemoryBytes(FitAnalysis? fit, PreparedModel model) =>
        fit is not null && Estimation(fit).Algorithm == Algorithm.Iterative
            ? Models.Estimation.IterativeEngine.Bytes(model.Problem)
            : model.MemoryBytes();

    public static EstimationOptions Estimation(Model? model, string method, string algorithm, IReadOnlyList<double> prior)
    {
        var options = new EstimationOptions
        {
            Algorithm = (Algorithm)Vocabularies.Algorithm.Parse(algorithm),
            Prior = prior.Count == 0 ? null : prior,
        };
        return (method.Length == 0 ? options : options with { Method = (Method)Vocabularies.Method.Parse(method) })
            .For(FamilyRequests.Family(model));
    }

    public static Models.Hypothesis? Hypothesis(V1.Hypothesis? test) => test switch
    {
        null => null,
        { Equations.Count: 0 } => Models.Hypothesis.FromText(test.Text),
        { Text: "" } =>
            Models.Hypothesis.FromMatrix([.. test.Equations.Select(row => row.Weights)], [.. test.Equations.Select(row => row.Value)]),
        _ => throw new InputException("A hypothesis has either text or equations, not both.") { Field = "test" },
    };

    /// <summary>None without a hypothesis.</summary>
    public static IReadOnlyList<TestMethod> TestMethods(IReadOnlyList<string> words, Models.Hypothesis? hypothesis, TestMethod byDefault)
    {
        if (hypothesis is null)
            return words.Count == 0 ? [] : throw new InputException("--test-method needs a hypothesis: give --test.") { Field = "test" };
        if (words.Count == 0)
            return [byDefault];
        return [.. words.SelectMany(Named).Distinct()];

        static IReadOnlyList<TestMethod> Named(string word) =>
            word == "all" ? HypothesisTests.All : [(TestMethod)Vocabularies.TestMethod.Parse(word)];
    }

    public static int Replicates(int? count) => Limits.CheckReplicates(count ?? 1000);

    public static ReadOptions ReadOptions(FileFormat? format) => format is null ? new() : new()
    {
        Separator = format.Separator is "tab" or "\\t" ? '\t' : Character(format.Separator, "separator"),
        Decimal = Character(format.Decimal, "decimal"),
        Encoding = format.Encoding.Length == 0 ? null : format.Encoding,
        Skip = format.HasSkip ? format.Skip : null,
        Missing = format.Missing.Count == 0 ? null : format.Missing,
        Sheet = format.Sheet.Length == 0 ? null : format.Sheet,
        FillDown = format.FillDown,
        Stack = format.Stack,
        Where = format.Where.Length == 0 ? null : Condition.Parse(format.Where),
        DateOrder = format.DateOrder switch
        {
            "" => null,
            "day-first" or "dmy" => DateOrder.DayFirst,
            "month-first" or "mdy" => DateOrder.MonthFirst,
            "year-first" or "ymd" => DateOrder.YearFirst,
            var other => throw new InputException($"--date-order must be day-first, month-first or year-first, not '{other}'.")
            { Field = "date_order" },
        },
    };

    private static char? Character(string text, string field) => text switch
    {
        [] => null,
        [var only] => only,
        _ => throw new InputException($"--{field} must be one character, not '{text}'.") { Field = field },
    };
}
