using Varcomp.Models.Studies;
using Varcomp.Tables;

namespace Varcomp.Models;

/// <summary>A gauge's repeatability and reproducibility, by the ANOVA method of AIAG's Measurement Systems Analysis.</summary>
public sealed class GaugeStudy(string response, string part, string @operator) : MeasurementStudy(response)
{
    private const int FewParts = 5;

    public string Part => part;

    public string Operator => @operator;

    /// <summary>The upper specification limit less the lower.</summary>
    public double? Tolerance { get; init; }

    /// <summary>Whether operators have different parts even under the same label. If no label is shared, they do in any case.</summary>
    public bool IsNested { get; init; }

    public GaugeInteraction Interaction { get; init; }

    private protected override IEnumerable<(string Field, string Column)> Roles => [("part", Part), ("operator", Operator)];

    // The test of the interaction and the intervals always come from the mean squares.
    private protected override IEnumerable<Method> Methods => new[] { Method.Anova, Method }.Distinct();

    /// <summary>All three stages in one call.</summary>
    /// <exception cref="InputException">The table does not suit the study, or the design cannot be estimated.</exception>
    public GaugeResult Run(Table table, CancellationToken cancellation = default)
    {
        var prepared = Prepare(table, cancellation);
        return Summarize(prepared, Estimate(prepared, cancellation), cancellation);
    }

    /// <summary>The third stage.</summary>
    public GaugeResult Summarize(PreparedStudy prepared, StudyEstimates estimates, CancellationToken cancellation = default)
    {
        prepared.RequireFor(this);
        return GaugeTable.Of(this, prepared, (model, method) => estimates.Fit(prepared, model, method, cancellation));
    }

    private protected override void ValidateOptions()
    {
        if (Tolerance is not (null or (> 1 / Limits.Magnitude and < Limits.Magnitude)))
        {
            throw new InputException($"--tolerance is the upper specification limit less the lower, and cannot be {Tolerance}.")
            { Field = "tolerance" };
        }
    }

    private protected override PreparedStudy Reduce(Table table, CancellationToken cancellation)
    {
        var cells = new RepeatCells(table, Response, [Operator, Part]);
        var (parts, operators, filled) = (cells.Levels(Part), cells.Levels(Operator), cells.Cells.Count);
        var nested = IsNested || parts == filled;
        var obstacle = nested ? "each part has one operator"
            : !cells.HasRepeats ? "no operator measured a part twice"
            : filled < parts + operators ? "too few parts were measured by several operators" : null;
        if (obstacle is not null && Interaction == GaugeInteraction.Keep)
            throw new InputException($"The interaction cannot be kept, since {obstacle}.") { Field = "interaction" };

        var additive = $"(1 | {Quoted(Part)}) + (1 | {Quoted(Operator)})";
        (string Label, string Terms)[] wanted = nested ? [(GaugeTable.Nested, $"(1 | {Quoted(Operator)} / {Quoted(Part)})")]
            : obstacle is not null ? [(GaugeTable.Pooled, additive)]
            : [(GaugeTable.Full, $"{additive} + (1 | {Quoted(Part)}:{Quoted(Operator)})"), (GaugeTable.Pooled, additive)];
        var models = Array.ConvertAll(wanted, one => new StudyModel(one.Label, cells.Mean, Model(table, one.Terms, cancellation)));

        var findings = cells.Findings(models[0].Model, "Where measuring destroys a part, give pieces that are alike one label as a part.");
        if (operators == 1)
        {
            findings.RemoveAll(finding => finding.Severity == Severity.Error);
            findings.Add(new("ONE_OPERATOR", Severity.Error, $"{Operator} has only one level, so reproducibility cannot be estimated. "
                + $"For repeatability alone, fit {Quoted(Response)} ~ 1 + (1 | {Quoted(Part)})."));
        }

        if (!nested && obstacle is not null)
            findings.Add(new("NO_INTERACTION", Severity.Warning,
                $"Repeatability includes any interaction with the parts, since {obstacle}."));
        if (!nested && 4L * filled < 3L * parts * operators)
        {
            findings.Add(new("PARTLY_CROSSED", Severity.Warning, $"Only {filled} of the {(long)parts * operators} pairs of {Part} and "
                + $"{Operator} were measured. If each operator had parts of their own, check the labels or give --nested."));
        }

        if ((nested ? filled : parts) is > 1 and < FewParts and var few)
            findings.Add(new("FEW_LEVELS", Severity.Warning, $"Only {few} parts say little about how parts vary; ten are usual."));
        return new PreparedStudy(this, models, findings, [.. cells.Cells.Select(cell => Charted(cell, cells))]);
    }

    private GaugeCell Charted(RepeatCell cell, RepeatCells all)
    {
        var (count, sigma) = (cell.Values.Length, all.Deviation);
        var margin = 3 * sigma / Math.Sqrt(count);
        var ranges = count > 1 && all.NormalRange(count) is var (mean, deviation)
            ? new ControlLimits(Math.Max(0, mean - (3 * deviation)) * sigma, mean * sigma, (mean + (3 * deviation)) * sigma)
            : null;
        var means = all.HasRepeats ? new ControlLimits(all.Mean - margin, all.Mean, all.Mean + margin) : null;
        return new GaugeCell(cell.Labels[Part], cell.Labels[Operator], cell.Values, ranges, means);
    }
}
