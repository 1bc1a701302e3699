using Varcomp.Models.Formulas;
using Varcomp.Tables;

namespace Varcomp.Models.Design;

/// <summary>Builds a model's data from a file a slab at a time, so that memory follows the levels and not the rows.</summary>
/// <param name="leastRows">Of a slab.</param>
internal sealed class SlabBuilder(ModelSpecification model, int leastRows, CancellationToken cancellation)
{
    private readonly SlabTotals _totals = new();
    private readonly Dictionary<string, Factor> _factors = [];
    private readonly Dictionary<string, double> _means = [];
    private readonly Dictionary<string, int> _missing = [];
    private long _rows;
    private long _dropped;
    private double _responseMean;
    private bool _responseVaries;
    private bool _responseIsBinary = true;

    // Joining costs as much as the totals are large, so slabs grow with them.
    public int SlabRows => (int)Math.Min(int.MaxValue, Math.Max(leastRows, 2L * _totals.Size));

    /// <summary>Whether each row's columns follow from that row alone, no factor is made by arithmetic, and no row is kept.</summary>
    public static bool Suits(ModelSpecification model)
    {
        static bool ReadsLabels(Expression one) => Functions.IsLabels(one) || one is CallExpression { Function: "grepl" }
            || Array.Exists(one.Children, ReadsLabels);
        if (model.Formula.Random.Exists(part => part.Relationship is not null))
            return false;
        return !model.KeepsRows && model.Formula.Response is { } response && model.Formula.Variables().Append(response).All(one =>
            Functions.PlainColumn(one) is not null || !(Functions.IsFactor(one) || Functions.Learns(one) || ReadsLabels(one)));
    }

    /// <summary>Whether some grouping has nearly a level a row, so that the cross products would be as large as the rows.</summary>
    public bool HasManyLevels(Table slab)
    {
        var frame = new ModelFrame(slab, model, withResponse: true);
        return model.Formula.Random.Exists(part =>
            2 * new GroupedRows("", Array.ConvertAll(part.Grouping.Variables, frame.Grouping)).Counts.Length > frame.RowCount);
    }

    public void Take(Table slab)
    {
        Reduce(slab);

        // The slab's work arrays are large, and the collector would let several slabs' worth pile up.
        GC.Collect();
    }

    /// <param name="last">The last slab, whose notes cover the whole file.</param>
    public ModelData Finish(Table last)
    {
        if (last.RowCount > 0)
            Reduce(last);
        if (!_responseVaries)
            throw new InputException("The response is constant.");
        if (_factors.Keys.Any(_means.ContainsKey))
            throw new InputException("A column is both a factor and a covariate.");

        // A table with every level, and with each covariate at its mean, has the whole file's columns and recipe.
        var count = _factors.Values.Select(factor => factor.Levels.Length).DefaultIfEmpty(1).Max();
        var names = model.ColumnUses().Keys.Where(last.Contains).Select(name => last[name].Name).Distinct();
        var outline = new Table(names.Select(name => _factors.TryGetValue(name, out var factor)
            ? Column.FromCodes(name, [.. Enumerable.Range(0, count).Select(row => row % factor.Levels.Length)], factor.Levels)
            : Column.FromNumbers(name, [.. Enumerable.Repeat(_means.GetValueOrDefault(name), count)])))
        { DateOrder = last.DateOrder, Name = last.Name };
        var frame = new ModelFrame(outline, model, withResponse: false);
        var matrix = new ModelMatrix(model.Formula.Fixed, frame.Variable);
        TermRows.Of(model.Formula, frame);
        var notes = ModelBuilder.Notes(last, model, checked((int)_dropped), checked((int)(_rows + _dropped)), _missing);
        notes = [.. notes, .. BinaryHints.Warning(model.Formula, _responseIsBinary)];
        return ModelBuilder.Assemble(model.Formula, frame, matrix, _totals.Choose(matrix.Columns), _responseMean, (int)_dropped, notes);
    }

    private void Reduce(Table slab)
    {
        var (formula, unreferenced) = (model.Formula, model with { References = new Dictionary<string, string>() });
        var frame = new ModelFrame(slab, unreferenced, withResponse: true);
        var columns = new ModelMatrix(formula.Fixed, frame.Variable, everyLevel: true).Columns;
        var slopes = formula.Random.SelectMany(part => part.Effects.Terms).SelectMany(term => term.Variables);
        if (slopes.Any(slope => frame.Variable(slope).Factor is not null))
            throw new InputException("A factor's random slopes need all its levels at once.");
        var response = frame.Numbers(formula.Response!);
        var responseColumn = ModelBuilder.ResponseColumn(formula, frame, response);
        _totals.Add(Reduction.Of(frame, unreferenced, [.. columns, responseColumn], cancellation), columns);
        if (frame.HasLearned)
            throw new InputException("Dates are read by what their whole column shows.");

        _responseIsBinary &= BinaryHints.IsBinary(response);
        _responseVaries |= response.Deviation > 0 || (_rows > 0 && response.Mean != _responseMean);
        (_rows, _dropped) = (_rows + frame.RowCount, _dropped + frame.RowsDropped);
        var share = (double)frame.RowCount / _rows;
        _responseMean += share * (response.Mean - _responseMean);
        foreach (var (name, count) in frame.MissingCounts)
            _missing[name] = _missing.GetValueOrDefault(name) + count;
        Learn(slab, frame, share);
    }

    private void Learn(Table slab, ModelFrame frame, double share)
    {
        HashSet<string> averaged = [];
        foreach (var expression in frame.Expressions.Concat(model.Formula.Offsets).ToList())
        {
            var factor = model.Formula.Offsets.Contains(expression) ? null : frame.Variable(expression).Factor;
            foreach (var name in expression.Columns().Select(name => slab[name].Name))
            {
                if (factor is not null)
                    AddLevels(name, new Factor([.. Enumerable.Range(0, factor.Levels.Length)], factor.Levels));
                else if (averaged.Add(name))
                    _means[name] = double.Lerp(_means.GetValueOrDefault(name), frame.Numbers(new NameExpression(0, name)).Mean, share);
            }
        }
    }

    // Labels that are all numbers get respelt, so every slab must agree on whether they are.
    private void AddLevels(string name, Factor levels)
    {
        var known = _factors.GetValueOrDefault(name, levels);
        var all = known.IsNumeric == levels.IsNumeric
            ? Factor.Union(known, levels).Levels
            : throw new InputException($"{name} mixes numbers and words.");
        _factors[name] = new Factor([.. Enumerable.Range(0, all.Length)], all);
    }
}
