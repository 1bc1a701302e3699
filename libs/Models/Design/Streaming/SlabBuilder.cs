using Varcomp.Models.Formulas;
using Varcomp.Tables;

namespace Varcomp.Models.Design;

/// <summary>Builds a model's data from a table a slab at a time, so that memory follows the levels and not the rows.</summary>
/// <param name="leastRows">Of a slab.</param>
internal sealed class SlabBuilder(ModelSpecification model, int leastRows, CancellationToken cancellation)
{
    private const int CollectedRows = 100_000;

    private readonly SlabTotals _totals = new();
    private readonly Dictionary<string, Factor> _factors = [];
    private readonly Dictionary<string, double> _means = [];
    private readonly Dictionary<string, int> _missing = [];
    private int _rows;
    private int _dropped;
    private double _responseMean;
    private bool _responseVaries;
    private bool _responseIsBinary = true;

    // Joining costs as much as the totals are large, so slabs grow with them.
    public int SlabRows => (int)Math.Min(int.MaxValue, Math.Max(leastRows, 2L * _totals.Size));

    public bool HasRows => _rows > 0;

    /// <summary>All the slabs so far as one.</summary>
    public SlabSums Sums => new(_totals.Sum, _dropped, _missing)
    {
        ResponseMean = _responseMean,
        ResponseVaries = _responseVaries,
        ResponseIsBinary = _responseIsBinary,
        Levels = _factors.ToDictionary(factor => factor.Key, factor => factor.Value.Levels),
        Means = _means,
    };

    /// <summary>
    /// Why the model needs all its rows at once, as a sentence. Null if each row's columns follow from that row alone, no factor is made
    /// by arithmetic, and no row is kept.
    /// </summary>
    public static string? Obstacle(ModelSpecification model)
    {
        static bool ReadsLabels(Expression one) => Functions.IsLabels(one) || one is CallExpression { Function: "grepl" }
            || Array.Exists(one.Children, ReadsLabels);
        if (model.Formula.Random.Exists(part => part.Relationship is not null))
            return "A related term needs all its levels at once.";
        if (model.KeepsRows)
            return "A model with "
                + $"{(model.IsGeneralized ? "a family" : model.IsStructured ? "a covariance structure" : "robust errors")} keeps its rows.";
        if (model.Formula.Response is not { } response)
            return "The model has no response.";
        return model.Formula.Variables().Append(response).FirstOrDefault(one =>
            Functions.PlainColumn(one) is null && (Functions.IsFactor(one) || Functions.Learns(one) || ReadsLabels(one))) is { } learner
            ? $"{learner} is computed from whole columns."
            : null;
    }

    /// <summary>Whether some grouping has nearly a level a row, so that the cross products would be as large as the rows.</summary>
    public bool HasManyLevels(Table slab)
    {
        var frame = new ModelFrame(slab, model, withResponse: true, mayBeEmpty: true);
        return frame.RowCount > 0 && model.Formula.Random.Exists(part =>
            2 * new GroupedRows("", Array.ConvertAll(part.Grouping.Variables, frame.Grouping)).Counts.Length > frame.RowCount);
    }

    public void Take(Table slab)
    {
        Add(Reduce(slab));

        // A large slab's work arrays are large too, and the collector would let several slabs' worth pile up.
        if (slab.RowCount > CollectedRows)
            GC.Collect();
    }

    /// <param name="last">The last slab, whose notes cover the whole file.</param>
    public ModelData Finish(Table last)
    {
        if (last.RowCount > 0)
            Add(Reduce(last));
        if (!HasRows)
            throw new InputException("No row is complete.");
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
        var notes = ModelBuilder.Notes(last, model, _dropped, checked(_rows + _dropped), _missing);
        notes = [.. notes, .. BinaryHints.Warning(model.Formula, _responseIsBinary)];
        return ModelBuilder.Assemble(model.Formula, frame, matrix, _totals.Choose(matrix.Columns), _responseMean, _dropped, notes);
    }

    /// <summary>Adds later rows.</summary>
    public void Add(SlabSums slab)
    {
        _dropped = checked(_dropped + slab.Dropped);
        foreach (var (name, count) in slab.Missing)
            _missing[name] = _missing.GetValueOrDefault(name) + count;
        if (slab.Products is not { } products)
            return;
        _totals.Add(products);
        _responseIsBinary &= slab.ResponseIsBinary;
        _responseVaries |= slab.ResponseVaries || (_rows > 0 && slab.ResponseMean != _responseMean);
        _rows += products.Reduction.Rows;
        var share = (double)products.Reduction.Rows / _rows;
        _responseMean += share * (slab.ResponseMean - _responseMean);
        foreach (var (name, mean) in slab.Means)
            _means[name] = double.Lerp(_means.GetValueOrDefault(name), mean, share);
        foreach (var (name, levels) in slab.Levels)
            AddLevels(name, new Factor([.. Enumerable.Range(0, levels.Length)], levels));
    }

    private SlabSums Reduce(Table slab)
    {
        var (formula, unreferenced) = (model.Formula, model with { References = new Dictionary<string, string>() });

        // Dates, and TRUE and FALSE, are told by all their column's labels.
        if (formula.Variables().Where(one => Functions.PlainColumn(one) is null).SelectMany(one => one.Columns())
            .FirstOrDefault(name => !slab[name].IsNumeric) is { } text)
            throw new InputException($"Numbers are computed from the text of {text}, which takes the whole column.");
        var frame = new ModelFrame(slab, unreferenced, withResponse: true, mayBeEmpty: true);
        if (frame.RowCount == 0)
            return new SlabSums(null, frame.RowsDropped, frame.MissingCounts);
        var columns = new ModelMatrix(formula.Fixed, frame.Variable, everyLevel: true).Columns;
        var slopes = formula.Random.SelectMany(part => part.Effects.Terms).SelectMany(term => term.Variables);
        if (slopes.Any(slope => frame.Variable(slope).Factor is not null))
            throw new InputException("A factor's random slopes need all its levels at once.");
        var response = frame.Numbers(formula.Response!);
        var reduction =
            Reduction.Of(frame, unreferenced, [.. columns, ModelBuilder.ResponseColumn(formula, frame, response)], cancellation);
        if (frame.HasLearned)
            throw new InputException("Dates are read by what their whole column shows.");

        var products = new SlabProducts(
            Array.ConvertAll(columns, column => column.Name), Array.ConvertAll(columns, column => column.RelativeSpread()), reduction);
        var sums = new SlabSums(products, frame.RowsDropped, frame.MissingCounts)
        {
            ResponseMean = response.Mean,
            ResponseVaries = response.Deviation > 0,
            ResponseIsBinary = BinaryHints.IsBinary(response),
        };
        Learn(slab, frame, sums);
        return sums;
    }

    private void Learn(Table slab, ModelFrame frame, SlabSums sums)
    {
        foreach (var expression in frame.Expressions.Concat(model.Formula.Offsets).ToList())
        {
            var factor = model.Formula.Offsets.Contains(expression) ? null : frame.Variable(expression).Factor;
            foreach (var name in expression.Columns().Select(name => slab[name].Name))
            {
                if (factor is not null)
                    sums.Levels[name] = factor.Levels;
                else if (!sums.Means.ContainsKey(name))
                    sums.Means[name] = frame.Numbers(new NameExpression(0, name)).Mean;
            }
        }
    }

    // Labels that are all numbers get respelt, so every slab must agree on whether they are.
    private void AddLevels(string name, Factor levels)
    {
        var known = _factors.GetValueOrDefault(name, levels);
        var all = known.IsNumeric == levels.IsNumeric
            ? Factor.Union(known, levels).Levels
            : throw new InputException($"The levels of {name} are numbers in some places and words in others.");
        _factors[name] = new Factor([.. Enumerable.Range(0, all.Length)], all);
    }
}
