using Varcomp.Models.Design;
using Varcomp.Models.Studies;
using Varcomp.Tables;

namespace Varcomp.Models;

/// <summary>The precision of a measurement procedure at one site or several, after CLSI EP05-A3.</summary>
/// <param name="nested">The columns that vary within a site, the outermost first, such as day and run.</param>
public sealed class PrecisionStudy(string response, params IReadOnlyList<string> nested) : MeasurementStudy(response)
{
    public IReadOnlyList<string> Nested => nested;

    /// <summary>The column of laboratories, if there are several.</summary>
    public string? Site { get; init; }

    /// <summary>Columns whose labels split the rows into samples, each with a model of its own.</summary>
    public IReadOnlyList<string> By { get; init; } = [];

    public IReadOnlyList<PrecisionClaim> Claims { get; init; } = [];

    /// <summary>The measures that the design gives, each with the first of the components that it adds up.</summary>
    internal IEnumerable<(PrecisionKind Kind, int First)> Measures
    {
        get
        {
            yield return (PrecisionKind.Repeatability, Groupings.Count);
            if (Nested.Count > 0)
                yield return (PrecisionKind.WithinLaboratory, Groupings.Count - Nested.Count);
            if (Site is not null)
                yield return (PrecisionKind.Reproducibility, 0);
        }
    }

    private protected override IEnumerable<(string Field, string Column)> Roles =>
        [.. Groupings.Select((column, i) => (i == 0 && Site is not null ? "site" : "nested", column)),
            .. By.Select(column => ("by", column))];

    private IReadOnlyList<string> Groupings => Site is null ? Nested : [Site, .. Nested];

    /// <summary>All three stages in one call.</summary>
    /// <exception cref="InputException">The table does not suit the study, or the design cannot be estimated.</exception>
    public PrecisionResult Run(Table table, CancellationToken cancellation = default)
    {
        var prepared = Prepare(table, cancellation);
        return Summarize(prepared, Estimate(prepared, cancellation), cancellation);
    }

    /// <summary>The third stage.</summary>
    public PrecisionResult Summarize(PreparedStudy prepared, StudyEstimates estimates, CancellationToken cancellation = default)
    {
        prepared.RequireFor(this);
        var table = new PrecisionTable(this);
        PrecisionSample[] samples =
            [.. prepared.Models.Select((model, i) => table.Describe(model, estimates.Fit(prepared, i, Method, cancellation)))];
        var notes = samples.SelectMany(sample => table.Notes(sample).Select(note => (sample.Label, note)));
        return new PrecisionResult(samples, prepared.Findings, [.. Gathered(notes, (where, note) => where + note, samples.Length)]);
    }

    private protected override void ValidateOptions()
    {
        if (Groupings.Count == 0)
            throw new InputException("A precision study needs --nested, such as day,run, or --site, or both.") { Field = "nested" };
        foreach (var claim in Claims)
        {
            var problem = !(claim.Value is > 0 and < Limits.Magnitude) ? "A claimed SD or CV must be above zero."
                : Measures.All(measure => measure.Kind != claim.Kind)
                    ? $"This claim needs {(claim.Kind == PrecisionKind.Reproducibility ? "--site" : "--nested")}."
                : claim.Sample.Length > 0 && By.Count == 0 ? $"The claim for the sample {claim.Sample} needs --by."
                : Claims.Count(other => (other.Kind, other.Sample) == (claim.Kind, claim.Sample)) > 1 ? "A measure has two claims."
                : null;
            if (problem is not null)
                throw new InputException(problem) { Field = "claims" };
        }
    }

    private protected override PreparedStudy Reduce(Table table, CancellationToken cancellation)
    {
        if (By.Count > 0)
            return ReduceEach(table, new RowGroups(table, By), cancellation);
        var (model, findings) = Reduce(table, "", cancellation);
        return new PreparedStudy(this, [model], findings, []);
    }

    // What holds for several samples is said once.
    private IEnumerable<T> Gathered<T>(IEnumerable<(string Label, T Item)> all, Func<string, T, T> prefixed, int samples) =>
        all.GroupBy(one => one.Item, one => one.Label).Select(labels =>
            labels.Count() == samples ? labels.Key : prefixed($"For {string.Join(':', By)} {Words.List([.. labels])}: ", labels.Key));

    private (StudyModel Model, List<Finding> Findings) Reduce(Table rows, string label, CancellationToken cancellation)
    {
        var cells = new RepeatCells(rows, Response, Groupings);
        var model = Model(rows, $"(1 | {string.Join(" / ", Groupings.Select(Quoted))})", cancellation);
        var findings = cells.Findings(model, $"If {Groupings[^1]} only numbers the repeats, leave it out.");
        return (new StudyModel(label, cells.Mean, model), findings);
    }

    // A sample that cannot be analysed is left out with a warning, unless that leaves none.
    private PreparedStudy ReduceEach(Table table, RowGroups groups, CancellationToken cancellation)
    {
        if (groups.Count > Limits.BatchModels)
            throw new InputException($"--by gives {groups.Count} samples, over the limit of {Limits.BatchModels}.") { Field = "by" };
        string[] labels =
            [.. Enumerable.Range(0, groups.Count).Select(groups.Labels).Select(own => string.Join(':', By.Select(by => own[by])))];
        if (Claims.FirstOrDefault(claim => claim.Sample.Length > 0 && !labels.Contains(claim.Sample)) is { Sample: var unknown })
            throw new InputException($"A claim is for '{unknown}', but the samples are {Words.List(labels)}.") { Field = "claims" };

        List<StudyModel> models = [];
        List<(string, Finding Finding)> all = [];
        foreach (var (group, label) in labels.Index())
        {
            try
            {
                var (model, own) = Reduce(groups.Rows(group), label, cancellation);
                models.Add(model);
                all.AddRange(own.Select(finding => (label, finding)));
            }
            catch (InputException error) when (models.Count > 0 || group + 1 < labels.Length)
            {
                all.Add((label, new Finding("SAMPLE_LEFT_OUT", Severity.Error, error.Message)));
            }
        }

        var findings = Gathered(all, (where, finding) => finding with { Message = where + finding.Message }, labels.Length)
            .Concat(LabelFindings(table, groups)).Distinct();
        return models.FindAll(model => model.Model.Design.IsEstimable) is [_, ..] usable
            ? new PreparedStudy(this, [.. usable], findings.Select(LeftOut), [])
            : new PreparedStudy(this, [.. models], findings, []);

        static Finding LeftOut(Finding finding) => finding.Severity != Severity.Error ? finding
            : new Finding("SAMPLE_LEFT_OUT", Severity.Warning, $"{finding.Message} These rows are left out of the results.");
    }

    private IEnumerable<Finding> LabelFindings(Table table, RowGroups groups)
    {
        foreach (var note in table.Notes.Where(note => By.Any(name => table[name].Name == note.Column)))
            yield return new Finding(note.Code, note.IsWarning ? Severity.Warning : Severity.Info, note.Message);
        if (groups.RowsLeftOut > 0)
        {
            yield return new Finding("ROWS_DROPPED", Severity.Warning,
                $"{Words.Count(groups.RowsLeftOut, "row")} of {table.RowCount} left out for missing values in {Words.List(By)}.");
        }
    }
}
