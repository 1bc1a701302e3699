using Varcomp.Models.Batch;
using Varcomp.Models.Design;
using Varcomp.Models.Formulas;
using Varcomp.Numerics;
using Varcomp.Tables;

namespace Varcomp.Models;

/// <summary>Which model of a batch is meant.</summary>
/// <param name="Group">The label in each column that forms the groups.</param>
public sealed record ModelKey(string Response, IReadOnlyDictionary<string, string> Group);

/// <summary>One model of a batch: its fit, or why it has none.</summary>
public sealed record BatchFit(ModelKey Key, FittedModel? Fit, string? Error);

/// <summary>
/// The models of a batch, group by group and within a group response by response. Each is what it would be alone,
/// but responses that have all of a group's rows share one analysis of the design. It may be shared by threads.
/// </summary>
public sealed class ModelBatch
{
    private readonly Table _table;
    private readonly ModelSpecification _model;
    private readonly CancellationToken _cancellation;
    private readonly List<string> _responses;
    private readonly RowGroups? _groups;
    private readonly Lazy<Part>[] _parts;

    // Responses that the shared design cannot take: it reads them too, or the reader has remarks on them.
    private readonly HashSet<string> _apart = new(StringComparer.OrdinalIgnoreCase);

    /// <exception cref="InputException">The table suits none of the models, or there are too many.</exception>
    public ModelBatch(Table table, BatchSpecification batch, CancellationToken cancellation = default)
    {
        batch.Validate();
        (_table, _model, _cancellation) = (table, batch.Shared(), cancellation);
        foreach (var name in batch.SharedUses().Keys.Where(name => table.Contains(name) || !NameExpression.MayBeConstant(name)))
            _apart.Add(table[name].Name);
        _apart.UnionWith(table.Notes.Select(note => note.Column).OfType<string>());
        _responses = batch.Match(table.ColumnNames, pattern => throw new InputException(
            $"No free column of {table.Name} matches '{pattern}'. Its columns are {Words.List(table.ColumnNames)}."));
        _groups = batch.By.Count > 0 ? new RowGroups(table, batch.By) : null;
        var count = (long)PerGroup * (_groups?.Count ?? 1);
        if (count > Limits.BatchModels)
            throw new InputException($"The batch has {count} models, over the limit of {Limits.BatchModels}. Split it.");
        _parts = new Lazy<Part>[_groups?.Count ?? 1];
        foreach (var group in Enumerable.Range(0, _parts.Length))
            _parts[group] = new(() => Share(Rows(group)));
        if (_model.Formula.Relationships.FirstOrDefault(name => !_model.Relationships.ContainsKey(name)) is { } lacking)
            throw RelatedLevels.NotGiven(lacking);

        // Here the reduction of a relationship matrix has all the cores, and not just its first model's.
        if (_parts.Length == 1 && _model.Relationships.Count > 0)
            _ = _parts[0].Value;

        List<string> warnings = [.. table.Notes.Where(note => note.IsWarning && batch.By.Any(name => table[name].Name == note.Column))
            .Select(note => note.Message)];
        if (_groups is { RowsLeftOut: > 0 and var rows })
            warnings.Add($"{Words.Count(rows, "row")} of {table.RowCount} left out for missing values in {Words.List(batch.By)}.");
        if (batch.Responses.Count > 0 && batch.Model.Formula.Response is { } left and not NameExpression)
            warnings.Add($"--responses replaces all of {left}, so each response is fitted as it stands. Transform the columns first.");
        Warnings = warnings;
    }

    /// <summary>The models' formula, without a left side that the responses replace.</summary>
    public Formula SharedFormula => _model.Formula;

    public int Count => PerGroup * _parts.Length;

    /// <summary>Rows that are in no group, doubts about the groups' labels, and a transformation that is not applied.</summary>
    public IReadOnlyList<string> Warnings { get; }

    internal int MeanRows => _table.RowCount / _parts.Length;

    private int PerGroup => Math.Max(1, _responses.Count);

    public ModelKey Key(int index) =>
        new(_responses.Count > 0 ? _responses[index % PerGroup] : $"{_model.Formula.Response}", _groups?.Labels(GroupOf(index)) ?? []);

    /// <inheritdoc cref="PreparedModel.Create"/>
    public PreparedModel Prepare(int index)
    {
        _cancellation.ThrowIfCancellationRequested();
        if (_responses.Count == 0)
            return PreparedModel.Create(Rows(GroupOf(index)), _model, _cancellation);
        var (rows, design) = _parts[GroupOf(index)].Value;
        var response = new NameExpression(0, _responses[index % PerGroup]);
        if (response.Name.Contains('`'))
            throw new InputException($"A formula cannot name the column {response.Name}, for its backtick. Rename it.");
        var formula = $"{response} {_model.Formula}";
        return (_apart.Contains(response.Name) ? null : design?.With(response, formula))
            ?? PreparedModel.Create(rows, _model with { Formula = Formula.Parse(formula) }, _cancellation);
    }

    /// <summary>Fits every model, on all cores. One that cannot be fitted fails alone.</summary>
    public IReadOnlyList<BatchFit> Fit(EstimationOptions? options = null)
    {
        options?.Validate();
        var fits = new BatchFit[Count];
        ForEach(Count, index =>
        {
            try
            {
                var model = Prepare(index);
                var estimates = Estimator.Estimate(model, options, null, _cancellation);
                fits[index] = new(Key(index), new FittedModel(model, estimates, _cancellation), null);
            }
            catch (InputException error)
            {
                fits[index] = new(Key(index), null, error.Message);
            }
        });
        return fits;
    }

    /// <summary>Runs models side by side, each on one thread.</summary>
    internal static void ForEach(int count, Action<int> body) => Workers.For(count, worthThreads: true, body);

    private int GroupOf(int index) => index >= 0 && index < Count ? index / PerGroup : throw new ArgumentOutOfRangeException(nameof(index));

    private Table Rows(int group) => _groups?.Rows(group) ?? _table;

    private Part Share(Table rows) =>
        new(rows, PerGroup > 1 && _model.Clusters is null ? SharedDesign.Create(rows, _model, _responses, _cancellation) : null);

    private sealed record Part(Table Rows, SharedDesign? Design);
}
