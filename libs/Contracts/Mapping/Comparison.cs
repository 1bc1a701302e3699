using Varcomp.Models;
using Varcomp.Models.Inference;
using Varcomp.Tables;
using Varcomp.V1;

namespace Varcomp.Contracts;

/// <summary>A comparison of models between its request and its report. The stages hand it on, stored or as it is.</summary>
internal sealed class Comparison
{
    private readonly ComparedDesigns _designs;

    private Comparison(ComparedDesigns designs) => _designs = designs;

    public bool IsEstimable => Array.TrueForAll(_designs.Models, model => model.Design.IsEstimable);

    public static void Validate(CompareAnalysis request) => ComparedDesigns.Validate(Specifications(request), Method(request));

    /// <summary>The columns that any model reads.</summary>
    public static Dictionary<string, ColumnUse> ColumnUses(CompareAnalysis request) => Specifications(request)
        .SelectMany(model => model.ColumnUses()).AggregateBy(use => use.Key, default(ColumnUse), (all, use) => all | use.Value)
            .ToDictionary();

    public static Comparison Prepare(
        CompareAnalysis request, Table table, Dictionary<string, Relationship> relationships, CancellationToken cancellation)
    {
        var models = Array.ConvertAll(Specifications(request), model => model with { Relationships = relationships });
        return new(ComparedDesigns.Prepare(table, models, Method(request), cancellation));
    }

    public static Comparison Load(Stream stream) => new(ComparedDesigns.Load(stream));

    public static Estimates[] LoadEstimates(Stream stream) => ComparedDesigns.LoadEstimates(stream);

    public static void Save(Stream stream, Estimates[] estimates) => ComparedDesigns.Save(stream, estimates);

    public void Save(Stream stream) => _designs.Save(stream);

    /// <summary>The design of a model that cannot be estimated, or else of the last, with the findings of all.</summary>
    public DesignReport Design()
    {
        var models = _designs.Models;
        var report = (Array.Find(models, model => !model.Design.IsEstimable) ?? models[^1]).Design.ToMessage();
        var findings = models.Index().SelectMany(model => model.Item.Design.ToMessage().Findings.Select(finding => (finding, model.Index)))
            .GroupBy(one => one.finding, one => $"{one.Index + 1}").OrderBy(same => same.Key.Severity != "error").ToList();
        report.Findings.Clear();
        report.Findings.Add(findings.Select(same => same.Count() >= models.Length
            ? same.Key
            : new V1.Finding(same.Key) { Message = $"Model {Words.List([.. same])}: {same.Key.Message}" }));
        if ((report.RowsDropped = _designs.RowsDropped) > 0)
        {
            var message = $"{Words.Count(report.RowsDropped, "row")} of {report.RowsDropped + report.Observations} left out of every "
                + "model, for missing values in some.";
            report.Findings.Add(new V1.Finding { Code = "ROWS_DROPPED", Severity = "info", Message = message });
        }

        return report;
    }

    public Estimates[] Estimate(CancellationToken cancellation) => _designs.Estimate(cancellation);

    public ComparisonReport Report(Estimates[] estimates, CancellationToken cancellation) => new()
    {
        Method = Vocabularies.Method[(int)_designs.Method],
        Models = { new ModelComparison(_designs, estimates, cancellation).Models.Select(ToMessage) },
    };

    private static Method Method(CompareAnalysis request) =>
        request.Method.Length == 0 ? Models.Method.Ml : (Method)Vocabularies.Method.Parse(request.Method);

    // One list of references may serve all the models, so each takes those of its own columns.
    private static ModelSpecification[] Specifications(CompareAnalysis request)
    {
        ModelSpecification[] models = [.. request.Models.Select(Requests.Model)];
        static bool Reads(ModelSpecification model, string column) =>
            model.Formula.Fixed.Terms.Concat(model.Formula.Random.SelectMany(part => part.Effects.Terms)).SelectMany(term => term.Variables)
                .SelectMany(variable => variable.Columns()).Contains(column, StringComparer.OrdinalIgnoreCase);
        return Array.ConvertAll(models, model => model with
        {
            References = model.References.Where(one => Reads(model, one.Key) || !models.Any(other => Reads(other, one.Key))).ToDictionary(),
        });
    }

    private static V1.ComparedModel ToMessage(Models.ComparedModel model)
    {
        var (fit, test) = (model.Fit, model.Test);
        var message = new V1.ComparedModel
        {
            Formula = fit.Model.Design.Formula,
            Residual = fit.Model.Data.Structured?.Residual.Text ?? "",
            Parameters = model.Parameters,
            Criterion = fit.Criterion!.Value,
            Aic = fit.Aic!.Value,
            Bic = fit.Bic!.Value,
            Note = test?.Note ?? "",
            Converged = fit.Converged,
            Boundary = fit.IsOnBoundary,
            Family = fit.Family == ResponseFamily.Gaussian ? "" : Vocabularies.Family[(int)fit.Family],
        };
        if (test is { Statistic: { } statistic, PValue: { } p })
            (message.Statistic, message.Df, message.PValue) = (statistic, test.NumDf, p);
        return message;
    }
}
