using System.Globalization;
using Varcomp.Models.Formulas;
using Varcomp.Tables;

namespace Varcomp.Models.Design;

/// <summary>A variable of the formula over the rows in use: a factor, or one or more numeric columns.</summary>
internal sealed record Variable(string Name, Factor? Factor, Covariate[] Covariates)
{
    /// <summary>What a level's coefficient is called before its label.</summary>
    public string Prefix { get; init; } = Name;

    /// <inheritdoc cref="KnownVariable.IsOrdered"/>
    public bool IsOrdered { get; init; }
}

/// <summary>The rows of a table that a model can use, and its variables evaluated on them.</summary>
internal sealed class ModelFrame
{
    // R's limit too.
    private const int MostOrderedLevels = 95;

    private readonly Table _table;
    private readonly TableColumns _columns;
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
    /// <param name="mayBeEmpty">Whether to accept a table without a complete row, of which only the counts can be asked.</param>
    public ModelFrame(Table table, ModelSpecification model, bool withResponse, Recipe? known = null, bool mayBeEmpty = false)
    {
        (_table, _model, _known, _learned) = (table, model, known, new(known?.Learned ?? model.Learned ?? []));
        _columns = new TableColumns(table, _learned);
        _arithmetic = new Arithmetic(_columns);
        foreach (var name in model.Factors.Concat(model.Levels.Keys))
            _forcedFactors.Add(table[name]);
        foreach (var name in model.Levels.Keys)
            _columns.Orders[table[name]] = model.Levels[name];
        foreach (var name in model.References.Keys)
            _references[table[name]] = model.References[name];
        UnusedReferences = [.. _references.Keys];

        Predictors = model.Predictors(_columns.IsColumn);
        _kept = CompleteRows(withResponse ? model.Formula.Response : null);
        RowCount = _kept?.Length ?? table.RowCount;
        if (RowCount == 0 && !mayBeEmpty)
        {
            throw new InputException(table.RowCount == 0
                ? $"There are no rows in {table.Name}."
                : $"No row of {table.Name} is complete. Missing values: {string.Join(", ", Missing)}.");
        }

        Mixture = model.Formula.Mixture is { } call ? new Mixture(call, Grouping, isNewData: known is not null) : null;
    }

    public Mixture? Mixture { get; }

    public IReadOnlyDictionary<string, Relationship> Relationships => _model.Relationships;

    /// <summary>How the right-hand side uses each of this table's columns.</summary>
    public Dictionary<string, ColumnUse> Predictors { get; }

    /// <summary>Doubts about the variables evaluated so far.</summary>
    public List<Finding> Notes { get; } = [];

    /// <summary>Whether a variable so far has needed more than each row by itself.</summary>
    public bool HasLearned => _learned.Any(entry => !NameExpression.MayBeConstant(entry.Key) || entry.Value is []);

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

    /// <summary>Whether a response's column is read as the two labels of a binomial.</summary>
    public bool HoldsLabels(string name) =>
        _model.Family == ResponseFamily.Binomial && (_forcedFactors.Contains(_table[name]) || !_table[name].IsNumeric);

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
            var levels = _known is null ? WithReference(expression, InOrder(expression))
                : AsKnown(name, Levels(expression, Array.TrueForAll(_known[name].Levels!, level => Factor.Respell(level) == level)));
            if (Functions.IsOrdered(expression) && levels.Levels.Length > MostOrderedLevels)
                throw new InputException($"{name} has more than the limit of {MostOrderedLevels} levels.") { Field = "formula" };
            if (_known is null && expression is NameExpression bareName && !_forcedFactors.Contains(_table[bareName.Name]))
                NoteIfDates(bareName, levels);
            return _variables[name] = new Variable(name, levels, []) { IsOrdered = Functions.IsOrdered(expression) };
        }

        var columns = _arithmetic.Columns(expression);
        var covariates = new Covariate[columns.Length];
        for (var j = 0; j < columns.Length; j++)
            covariates[j] = Checked(expression, columns[j]);
        return _variables[name] = new Variable(name, null, covariates);
    }

    public Covariate Numbers(Expression expression) => Checked(expression, _arithmetic.Evaluate(expression));

    /// <summary>For every row of the table, and not finite where a value is missing.</summary>
    public ReadOnlyMemory<double> AllNumbers(Expression expression) => _arithmetic.Evaluate(expression);

    /// <summary>A factor with its levels as --levels states them, or in order of time if they are dates.</summary>
    public Factor InOrder(Expression expression) => Functions.PlainColumn(expression) is { } column
        ? _columns.InOrder(column.Name, Levels(expression, mergeSpellings: true))
        : Levels(expression, mergeSpellings: true);

    /// <summary>A factor as a structure counts its lags: as <see cref="InOrder"/>, but with the numbers inside labels by value.</summary>
    /// <param name="countsAll">Whether to keep the levels that no row in use has.</param>
    public Factor Sequence(Expression expression, bool countsAll)
    {
        if (Functions.PlainColumn(expression) is not { } column)
            return InOrder(expression);
        if (!countsAll || _kept is null)
            return _columns.InSequence(column.Name, Levels(expression, mergeSpellings: true), countsAll);
        var all = _columns.InSequence(column.Name, _columns.Factor(column.Name, mergeSpellings: true).Occurring(), countsAll);
        return all with { Codes = Factor.Recode(_kept, all.Codes) };
    }

    public Factor Grouping(Expression expression) =>
        _groupings.TryGetValue($"{expression}", out var known)
            ? known
            : _groupings[$"{expression}"] = Levels(expression, mergeSpellings: false);

    /// <summary>What the variables evaluated so far have learned.</summary>
    public Recipe Recipe()
    {
        Dictionary<string, ColumnCentre> centres = [];
        var atMeans = new Arithmetic(
            name => HasMean(name) ? (double[])[(centres[name] = Centre(name)).Mean] : [], 1, _learned);
        var offset = 0.0;
        foreach (var expression in _model.Formula.Offsets)
            offset += atMeans.Evaluate(expression).Span[0];
        KnownVariable[] variables = [.. _expressions.ConvertAll(expression => Describe(expression, atMeans))];
        return new Recipe(_model.Weights, _learned, variables, RandomSets, offset) { Centres = centres };
    }

    private bool HasMean(string column) => _table[column].IsNumeric || TableColumns.HasDates(_learned, column);

    private ColumnCentre Centre(string column)
    {
        var name = new NameExpression(0, column);
        var values = TableColumns.HasDates(_learned, column) ? Checked(name, _columns.Days(column))
            : _variables.GetValueOrDefault($"{name}")?.Covariates is [var known] ? known : Numbers(name);
        return new ColumnCentre(values.Mean, values.Deviation);
    }

    private KnownVariable Describe(Expression expression, Arithmetic atMeans)
    {
        var (name, factor, covariates) = _variables[$"{expression}"];
        if (factor is not null)
        {
            var column = Functions.IsMixture(expression) ? Mixture!.Group : Functions.LabelColumn(expression)?.Name ?? "";
            return new KnownVariable(name, column, factor.Levels, []) { IsOrdered = Functions.IsOrdered(expression) };
        }

        // Labels have no mean, so a number made from them stays at its own, unless it would have to follow a factor's levels.
        atMeans.LackedLabels = false;
        var values = Array.ConvertAll(atMeans.Columns(expression), column => column.Span[0]);
        if (atMeans.LackedLabels && !_expressions.Exists(other => Follows(expression, other)))
            values = Array.ConvertAll(covariates, covariate => covariate.Mean);
        return new KnownVariable(name, "", null, values);
    }

    private bool Follows(Expression expression, Expression other) =>
        _variables[$"{other}"].Factor is not null
        && other.Columns().Intersect(expression.Columns(), StringComparer.OrdinalIgnoreCase).Any();

    private void NoteIfDates(NameExpression column, Factor factor)
    {
        if (factor.Levels.Length < 2 || Dates.Of(factor.Levels, _table.DateOrder) is not { } dates)
            return;
        var order = dates.Days is null ? " They are in the order of their text, until --date-order says which number is the day." : "";
        Notes.Add(new Finding("DATES_AS_FACTOR", Severity.Warning, $"{_table.Name}, column {Quote.Of(column.Name)}: dates such as "
            + $"{Quote.Of(factor.Levels[0])} were read as a factor, with an effect for each of its {factor.Levels.Length} levels.{order} "
            + $"For a trend in time write days({column}); to keep the factor write factor({column})."));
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

    private static string Show(Column column, int row) => column.HasNumbers
        ? column.Numbers().Span[row].ToString(CultureInfo.InvariantCulture)
        : Quote.Of(column.Labels().Labels[column.Labels().Codes.Span[row]]);

    private int[]? CompleteRows(Expression? response)
    {
        List<string> names = [];
        if (response is not null)
            Functions.VisitNames(response, false, (name, _) => names.AddRange(_columns.IsColumn(name) ? [name.Name] : []));
        if (_model.Weights is not null)
            names.Add(_model.Weights);
        var incomplete = new bool[_table.RowCount];
        HashSet<Column> seen = [];
        foreach (var name in names.Concat(Predictors.Keys))
        {
            var column = _table[name];
            if (!seen.Add(column))
                continue;
            var asNumbers = name == _model.Weights || (name == (response as NameExpression)?.Name && !HoldsLabels(name))
                || (names.Contains(name)
                ? column.IsNumeric
                : Predictors[name] == ColumnUse.Values && !_forcedFactors.Contains(column) && column.IsNumeric);
            var count = asNumbers
                ? Mark(column.Numbers().Span, incomplete)
                : Mark(column.Labels().Codes.Span, incomplete);
            MissingCounts[column.Name] = count;
        }

        foreach (var variable in _model.Formula.Variables())
            MarkWithoutLevel(variable, incomplete);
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

    private void MarkWithoutLevel(Expression expression, bool[] incomplete)
    {
        Array.ForEach(expression.Children, child => MarkWithoutLevel(child, incomplete));
        if (!FactorTerms.LeavesOut(expression) || MissingCounts.ContainsKey($"{expression}"))
            return;
        var before = incomplete.AsSpan().Count(true);
        Mark(_arithmetic.Factors!.Of(expression).Codes, incomplete);
        var count = MissingCounts[$"{expression}"] = incomplete.AsSpan().Count(true) - before;
        if (count > 0 && _known is null)
        {
            Notes.Add(new Finding("ROWS_WITHOUT_LEVEL", Severity.Warning, $"{expression} has no level for {Words.Count(count, "row")}, "
                + "which the model leaves out. " + (expression is CallExpression { Function: "cut" }
                    ? "Widen the breaks, or add include.lowest = TRUE for a value at the outermost."
                    : "List every level.")));
        }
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
        for (var row = codes.IndexOf(-1); row >= 0 && row < codes.Length; row++)
        {
            if (codes[row] < 0)
                (incomplete[row], count) = (true, count + 1);
        }

        return count;
    }

    private Factor Levels(Expression expression, bool mergeSpellings)
    {
        if (Functions.PlainColumn(expression) is { } name)
        {
            var labels = _table[name.Name].Labels();
            var codes = _kept is null ? labels.Codes.Span : Factor.Recode(_kept, labels.Codes.Span);
            return Factor.Sorted(codes, labels.Labels, mergeSpellings && !_columns.KeepsSpellings(name.Name));
        }

        if (Functions.KindOf(expression) == ValueKind.Basis)
            throw new InputException($"{expression} cannot be a grouping.") { Field = "formula" };
        var all = _arithmetic.Factors!.Of(expression, mergeSpellings);
        var factor = _kept is null ? all : all with { Codes = Factor.Recode(_kept, all.Codes) };
        return Array.IndexOf(factor.Codes, -1) is >= 0 and var row ? throw NotFinite(expression, row, double.NaN) : factor.Occurring();
    }

    private Factor WithReference(Expression expression, Factor factor)
    {
        if (Functions.LabelColumn(expression) is not { } name || Functions.IsOrdered(expression)
            || !_references.TryGetValue(_table[name.Name], out var reference))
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
        var inputs = expression.Columns().Distinct().Select(name => $"{name} is {Show(_table[name], TableRow(row))}");
        var where = expression is NameExpression ? "" : $", where {string.Join(" and ", inputs)}";
        return new InputException($"{expression} is {(double.IsNaN(value) ? "undefined" : "infinite")} on {Locate(row)}{where}. "
            + "Correct the value or leave it empty.");
    }
}
