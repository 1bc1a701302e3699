using System.Globalization;
using Varcomp.Models.Formulas;
using Varcomp.Tables;

namespace Varcomp.Models.Design;

/// <summary>A variable of the formula over the rows in use: a factor, or one or more numeric columns.</summary>
internal sealed record Variable(string Name, Factor? Factor, Covariate[] Covariates)
{
    /// <summary>What a level's coefficient is called before its label.</summary>
    public string Prefix { get; init; } = Name;
}

/// <summary>The rows of a table that a model can use, and its variables evaluated on them.</summary>
internal sealed class ModelFrame
{
    private readonly Table _table;
    private readonly ModelSpecification _model;
    private readonly Recipe? _known;
    private readonly Dictionary<string, double[]> _learned;
    private readonly List<Expression> _expressions = [];
    private readonly Arithmetic _arithmetic;
    private readonly HashSet<Column> _forcedFactors = [];
    private readonly Dictionary<Column, string> _references = [];
    private readonly Dictionary<string, Variable> _variables = [];
    private readonly Dictionary<string, Factor> _groupings = [];

    // Null when no row is dropped.
    private readonly int[]? _kept;

    /// <param name="known">For new rows, what the fitted model's variables are.</param>
    public ModelFrame(Table table, ModelSpecification model, bool withResponse, Recipe? known = null)
    {
        (_table, _model, _known, _learned) = (table, model, known, known?.Learned ?? model.Learned ?? []);
        _arithmetic = new Arithmetic(name => table[name].Numbers(), table.RowCount, _learned);
        foreach (var name in model.Factors)
            _forcedFactors.Add(table[name]);
        foreach (var name in model.References.Keys)
            _references[table[name]] = model.References[name];
        UnusedReferences = [.. _references.Keys];

        List<string> numeric = withResponse ? model.Formula.Response!.Columns() : [];
        if (model.Weights is not null)
            numeric.Add(model.Weights);
        _kept = CompleteRows(numeric, model.Formula.Predictors());
        RowCount = _kept?.Length ?? table.RowCount;
        if (RowCount == 0)
        {
            throw new InputException(table.RowCount == 0
                ? $"There are no rows in {table.Name}."
                : $"No row of {table.Name} is complete. Missing values: {string.Join(", ", Missing)}.");
        }

        Mixture = model.Formula.Mixture is { } call ? new Mixture(call, Grouping, isNewData: known is not null) : null;
    }

    public Mixture? Mixture { get; }

    public string[] RandomSets => _known?.RandomSets ?? Mixture?.RandomSets ?? [];

    public int RowCount { get; }

    public int RowsDropped => _table.RowCount - RowCount;

    /// <summary>The count of missing values in each column that has any, in words.</summary>
    public List<string> Missing => Words.Missing(MissingCounts);

    /// <summary>The same as numbers, with a zero for each other column.</summary>
    public Dictionary<string, int> MissingCounts { get; } = [];

    /// <summary>The variables evaluated so far.</summary>
    public IReadOnlyList<Expression> Expressions => _expressions;

    /// <summary>The columns with a reference level that no variable has yet used as a factor.</summary>
    public HashSet<Column> UnusedReferences { get; }

    /// <summary>The table's row for a row in use.</summary>
    public int TableRow(int row) => _kept?[row] ?? row;

    public string Locate(int row) => $"{_table.Locate(TableRow(row))} of {_table.Name}";

    public Variable Variable(Expression expression)
    {
        var name = $"{expression}";
        if (_variables.TryGetValue(name, out var known))
            return known;
        _expressions.Add(expression);
        if (Functions.IsMixture(expression))
            return _variables[name] = new Variable(name, AsKnown(name, Mixture!.Means()), []) { Prefix = "" };
        var isFactor = _known is not null ? _known[name].Levels is not null : Functions.IsFactor(expression)
            || (expression is NameExpression bare && (_forcedFactors.Contains(_table[bare.Name]) || !_table[bare.Name].IsNumeric));
        if (isFactor)
        {
            var levels = WithReference(expression, Levels(expression, mergeSpellings: true));
            return _variables[name] = new Variable(name, AsKnown(name, levels), []);
        }

        var columns = _arithmetic.Columns(expression);
        var covariates = new Covariate[columns.Length];
        for (var j = 0; j < columns.Length; j++)
            covariates[j] = Checked(expression, columns[j]);
        return _variables[name] = new Variable(name, null, covariates);
    }

    public Covariate Numbers(Expression expression) => Checked(expression, _arithmetic.Evaluate(expression));

    public Factor Grouping(Expression expression) =>
        _groupings.TryGetValue($"{expression}", out var known)
            ? known
            : _groupings[$"{expression}"] = Levels(expression, mergeSpellings: false);

    /// <summary>What the variables evaluated so far have learned.</summary>
    public Recipe Recipe()
    {
        Dictionary<string, ColumnCentre> centres = [];
        var atMeans = new Arithmetic(name => (double[])[(centres[name] = Centre(name)).Mean], 1, _learned);
        var offset = 0.0;
        foreach (var expression in _model.Formula.Offsets)
            offset += atMeans.Evaluate(expression).Span[0];
        KnownVariable[] variables = [.. _expressions.ConvertAll(expression => Describe(expression, atMeans))];
        return new Recipe(_model.Weights, _learned, variables, RandomSets, offset) { Centres = centres };
    }

    private ColumnCentre Centre(string column)
    {
        var name = new NameExpression(0, column);
        var values = _variables.GetValueOrDefault($"{name}")?.Covariates is [var known] ? known : Numbers(name);
        return new ColumnCentre(values.Mean, values.Deviation);
    }

    private KnownVariable Describe(Expression expression, Arithmetic atMeans)
    {
        var (name, factor, covariates) = _variables[$"{expression}"];
        if (factor is not null)
        {
            var column = Functions.IsMixture(expression) ? Mixture!.Group : (Unwrapped(expression) as NameExpression)?.Name ?? "";
            return new KnownVariable(name, column, factor.Levels, []);
        }

        var values = new double[covariates.Length];
        for (var j = 0; j < values.Length; j++)
            values[j] = atMeans.Columns(expression)[j].Span[0];
        return new KnownVariable(name, "", null, values);
    }

    private Factor AsKnown(string name, Factor factor)
    {
        if (_known?[name].Levels is not { } levels)
            return factor;
        var map = factor.Places(levels);
        if (Array.IndexOf(map, -1) is not (>= 0 and var level))
            return new Factor(Factor.Recode(factor.Codes, map), levels);
        throw new InputException($"{name} is '{factor.Levels[level]}' on {Locate(Array.IndexOf(factor.Codes, level))}, "
            + $"but the model has fixed effects only for {Words.List(levels)}.");
    }

    private static Expression Unwrapped(Expression expression) => Functions.IsFactor(expression) ? expression.Children[0] : expression;

    private static string Show(double value) => value.ToString(CultureInfo.InvariantCulture);

    private int[]? CompleteRows(List<string> numeric, Dictionary<string, ColumnUse> predictors)
    {
        var incomplete = new bool[_table.RowCount];
        HashSet<Column> seen = [];
        foreach (var name in numeric.Concat(predictors.Keys))
        {
            var column = _table[name];
            if (!seen.Add(column))
                continue;
            var asNumbers = numeric.Contains(name)
                || (predictors[name] == ColumnUse.Values && !_forcedFactors.Contains(column) && column.IsNumeric);
            var count = asNumbers
                ? Mark(column.Numbers().Span, incomplete)
                : Mark(column.Labels().Codes.Span, incomplete);
            MissingCounts[column.Name] = count;
        }

        if (!incomplete.AsSpan().Contains(true))
            return null;
        List<int> kept = [];
        for (var row = 0; row < incomplete.Length; row++)
        {
            if (!incomplete[row])
                kept.Add(row);
        }

        return [.. kept];
    }

    private static int Mark(ReadOnlySpan<double> values, bool[] incomplete)
    {
        var count = 0;
        for (var row = 0; row < values.Length; row++)
        {
            if (double.IsNaN(values[row]))
                (incomplete[row], count) = (true, count + 1);
        }

        return count;
    }

    private static int Mark(ReadOnlySpan<int> codes, bool[] incomplete)
    {
        var count = 0;
        for (var row = 0; row < codes.Length; row++)
        {
            if (codes[row] < 0)
                (incomplete[row], count) = (true, count + 1);
        }

        return count;
    }

    private Factor Levels(Expression expression, bool mergeSpellings)
    {
        if (Unwrapped(expression) is NameExpression name)
        {
            var labels = _table[name.Name].Labels();
            var codes = _kept is null ? labels.Codes.Span : Factor.Recode(_kept, labels.Codes.Span);
            return Factor.Sorted(codes, labels.Labels, mergeSpellings);
        }

        if (Unwrapped(expression) is CallExpression { Function: "poly" })
            throw new InputException($"{expression} cannot be a grouping.") { Field = "formula" };
        var values = Numbers(Unwrapped(expression)).Values.ToArray();
        var computed = Functions.IsLogical(Unwrapped(expression))
            ? Column.FromText("", values.Select(value => value == 0 ? "FALSE" : "TRUE")).Labels()
            : Column.FromNumbers("", values).Labels();
        return Factor.Sorted(computed.Codes.Span, computed.Labels, mergeSpellings);
    }

    private Factor WithReference(Expression expression, Factor factor)
    {
        if (Unwrapped(expression) is not NameExpression name || !_references.TryGetValue(_table[name.Name], out var reference))
            return factor;
        UnusedReferences.Remove(_table[name.Name]);
        var level = Array.IndexOf(factor.Levels, reference);
        if (level < 0)
            level = Array.IndexOf(factor.Levels, Factor.Respell(reference));
        if (level >= 0)
            return factor.WithFirst(level);
        throw new InputException($"The reference '{reference}' is not a level of {name.Name}, "
            + $"whose levels are {Words.List(factor.Levels)}.")
        { Field = "references" };
    }

    private Covariate Checked(Expression expression, ReadOnlyMemory<double> all)
    {
        var values = all;
        if (_kept is not null)
        {
            var selected = new double[_kept.Length];
            for (var row = 0; row < selected.Length; row++)
                selected[row] = all.Span[_kept[row]];
            values = selected;
        }

        var covariate = new Covariate(values);
        if (covariate.Size is < Limits.Magnitude and > 1 / Limits.Magnitude)
            return covariate;
        for (var row = 0; row < values.Length; row++)
        {
            if (!double.IsFinite(values.Span[row]))
                throw NotFinite(expression, row, values.Span[row]);
        }

        return covariate.Size == 0 && !values.Span.ContainsAnyExcept(0.0) ? covariate : throw new InputException(
            $"The values of {expression} are too {(covariate.Size < 1 ? "small" : "large")}: "
            + $"the limits are {1 / Limits.Magnitude:0e0} and {Limits.Magnitude:0e0}. Change their unit.");
    }

    private InputException NotFinite(Expression expression, int row, double value)
    {
        var inputs = expression.Columns().Distinct().Select(name => $"{name} is {Show(_table[name].Numbers().Span[TableRow(row)])}");
        var where = expression is NameExpression ? "" : $", where {string.Join(" and ", inputs)}";
        return new InputException($"{expression} is {(double.IsNaN(value) ? "undefined" : "infinite")} on {Locate(row)}{where}. "
            + "Correct the value or leave it empty.");
    }
}
