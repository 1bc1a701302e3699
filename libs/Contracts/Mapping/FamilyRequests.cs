using Varcomp.Models;
using Varcomp.Models.Design;
using Varcomp.Models.Formulas;
using Varcomp.Tables;
using Varcomp.V1;

namespace Varcomp.Contracts;

/// <summary>What a model's family changes about a request: other defaults, and the refusal of what only linear models have.</summary>
internal static class FamilyRequests
{
    public static ResponseFamily Family(Model? model) => (ResponseFamily)Vocabularies.Family.Parse(model?.Family ?? "");

    /// <exception cref="InputException">The family does not go with the model's other choices.</exception>
    public static ModelSpecification WithFamily(this ModelSpecification specification, Model model)
    {
        FamilyRules.Check(specification = specification with
        {
            Family = Family(model),
            Link = model.Link.Length == 0 ? null : (LinkFunction)Vocabularies.Link.Parse(model.Link),
            Quadrature = model.HasQuadrature ? model.Quadrature : 1,
        });
        return specification;
    }

    public static DfMethod Df(FitAnalysis fit) => (Family(fit.Model), (DfMethod)Vocabularies.Df.Parse(fit.Df)) switch
    {
        (ResponseFamily.Gaussian, var df) => df,
        var (family, _) when fit.Robust.Length > 0 => throw FamilyRules.NotFor(family, "robust", "--robust", "It is for linear models."),
        var (_, df) when fit.Df.Length == 0 || df == DfMethod.Asymptotic => DfMethod.Asymptotic,
        var (family, _) => throw FamilyRules.NotFor(family, "df", $"--df {fit.Df}", "Its tests are asymptotic."),
    };

    /// <summary>As <see cref="Requests.TestMethods"/>, where "all" means those that the family has.</summary>
    public static IReadOnlyList<TestMethod> Tests(
        Model? model, IReadOnlyList<string> words, Models.Hypothesis? hypothesis, TestMethod ifLinear)
    {
        if (Family(model) is var family && family == ResponseFamily.Gaussian)
            return Requests.TestMethods(words, hypothesis, ifLinear);
        string[] named = [.. words.SelectMany(word => word == "all" ? ["lrt", "wald-ml"] : new[] { word })];
        var tests = Requests.TestMethods(named, hypothesis, TestMethod.WaldMl);
        return tests.Except([TestMethod.Lrt, TestMethod.WaldMl, TestMethod.Bootstrap]).ToList() is [var other, ..]
            ? throw FamilyRules.NotFor(family, "test_methods", $"--test-method {Vocabularies.TestMethod[(int)other]}",
                "Choose wald-ml, lrt or bootstrap.")
            : tests;
    }

    /// <summary>Whether a check should read the response: a family can find fault with it, if the table has one.</summary>
    public static bool ChecksResponse(Analysis analysis, ModelSpecification model, Table table) =>
        analysis.Check is not null && model.IsGeneralized && GeneralizedBuilder.HasResponse(table, model);

    public static FitReport WithFamily(this FitReport report, FittedModel fit)
    {
        if (fit.Model.Data.Products.Outcomes is not { } outcomes)
            return report;
        (report.Family, report.Link) = (Vocabularies.Family[(int)fit.Family], Vocabularies.Link[(int)fit.Link]);
        report.Quadrature = outcomes.Nodes;
        fit.Dispersion.Into(dispersion => report.Dispersion = dispersion);
        return report;
    }
}
