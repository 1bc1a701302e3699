using Varcomp.Models.Formulas;
using Varcomp.Numerics;

namespace Varcomp.Models.Design;

/// <summary>
/// Evaluates a formula's numeric expressions over whole columns. What a function learns from the data, such as a centre or
/// knots, is kept by the call's text, so that new rows get the same transformation.
/// </summary>
/// <param name="column">Gives nothing for a column that has no numbers to give.</param>
internal sealed class Arithmetic(Func<string, ReadOnlyMemory<double>> column, int rows, Dictionary<string, double[]> learned)
{
    private readonly TableColumns? _table;

    public Arithmetic(TableColumns table)
        : this(table.Numbers, table.Table.RowCount, table.Learned) => (_table, Factors) = (table, new FactorTerms(table, this));

    /// <summary>Null when the columns are bare numbers, with no table behind them.</summary>
    public FactorTerms? Factors { get; }

    /// <summary>Set when a value was NaN because it needs labels, which bare numbers lack.</summary>
    public bool LackedLabels { get; set; }

    /// <summary>One column, or several for a polynomial or a spline.</summary>
    public ReadOnlyMemory<double>[] Columns(Expression variable)
    {
        if (variable is not CallExpression call || Functions.KindOf(call) != ValueKind.Basis)
            return [Evaluate(variable)];
        var x = Evaluate(call.Argument("x")!);
        if (call.Function != "poly")
        {
            var spline = new Spline(call);
            return spline.Evaluate(x.Span, Learn(call, () => spline.Knots(Finite(call, x), Option("knots"), Option("Boundary.knots"))));
        }

        var columns = new ReadOnlyMemory<double>[Functions.Count(call, "degree") ?? 1];
        if (!Functions.Flag(call, "raw", byDefault: false))
            return OrthogonalPolynomial.Evaluate(
                x.Span, Learn(call, () => OrthogonalPolynomial.Fit(Finite(call, x), columns.Length, $"{call}")));
        for (var power = 1; power <= columns.Length; power++)
            columns[power - 1] = Map(x, value => Math.Pow(value, power));
        return columns;

        double[]? Option(string parameter) => call.Argument(parameter) is { } list ? Constants(list) : null;
    }

    /// <summary>TRUE is 1 and FALSE is 0.</summary>
    public ReadOnlyMemory<double> Evaluate(Expression expression) => expression switch
    {
        NameExpression name => ConstantOf(name) is { } value ? Vectors.Filled(rows, value) : Column(name.Name),
        NumberExpression number => Vectors.Filled(rows, number.Value),
        LiteralExpression literal => Vectors.Filled(rows, literal.IsText ? literal.Days : Convert.ToDouble(literal.Value == "TRUE")),
        SignExpression { IsMinus: true } sign => Map(Evaluate(sign.Operand), value => -value),
        NotExpression not => Map(Evaluate(not.Operand), Not),
        BinaryExpression { Symbol: "==" } test => Among(test.Left, [test.Right]),
        BinaryExpression { Symbol: "!=" } test => Map(Among(test.Left, [test.Right]), Not),
        BinaryExpression { Symbol: "%in%" } test => Among(test.Left, Items(test.Right)),
        BinaryExpression { IsLogical: true } test => Pair(Evaluate(test.Left), Evaluate(test.Right), Logic(test.Symbol)),
        BinaryExpression binary => Combine(binary.Symbol[0], Evaluate(binary.Left).Span, Evaluate(binary.Right).Span),
        CallExpression call => Call(call),
        _ => Evaluate(expression.Children[0]),
    };

    /// <summary>A list of numbers that are the same for every row.</summary>
    public double[] Constants(Expression list) => list switch
    {
        CallExpression { Function: "c" } => [.. list.Children.SelectMany(Constants)],
        BinaryExpression { Symbol: ":" } range =>
            Statistics.Sequence(list, Constants(range.Left)[0], Constants(range.Right)[0], null, null),
        CallExpression { Function: "seq" } call =>
            Statistics.Sequence(list, One(call, "from")!.Value, One(call, "to")!.Value, One(call, "by"), One(call, "length.out")),
        CallExpression { Function: "quantile" } call => Learn(call, () => Statistics.Quantiles(
            Finite(call, Evaluate(call.Argument("x")!)), call.Argument("probs") is { } probs ? Constants(probs) : [0, 0.25, 0.5, 0.75, 1])),
        _ => [Evaluate(list).Span is [var first, ..] ? first : double.NaN],
    };

    /// <summary>The items of a list, each as a number or a quoted label.</summary>
    public Expression[] Items(Expression list) => [.. Functions.Items(list).SelectMany(item => item is LiteralExpression
        ? [item]
        : Array.ConvertAll(Constants(item), Expression (value) => new NumberExpression(item.Position, value)))];

    public double[] Learn(Expression call, Func<double[]> learn) =>
        learned.TryGetValue($"{call}", out var known) ? known : learned[$"{call}"] = learn();

    /// <summary>The values that a call can learn from.</summary>
    public static double[] Finite(CallExpression call, ReadOnlyMemory<double> x) =>
        Array.FindAll(x.ToArray(), double.IsFinite) is [_, ..] values
            ? values
            : throw new InputException($"{call} is undefined, because {call.Argument("x")} has no values.");

    private static double[] Map(ReadOnlyMemory<double> x, Func<double, double> function)
    {
        var values = x.ToArray();
        for (var i = 0; i < values.Length; i++)
            values[i] = function(values[i]);
        return values;
    }

    private static double[] Pair(ReadOnlyMemory<double> x, ReadOnlyMemory<double> y, Func<double, double, double> function)
    {
        var values = x.ToArray();
        var others = y.Span;
        for (var i = 0; i < values.Length; i++)
            values[i] = function(values[i], others[i]);
        return values;
    }

    private static double Not(double value) => double.IsNaN(value) ? value : Convert.ToDouble(value == 0);

    // As in R, a value that is not known matters only if the other does not decide.
    private static double And(double left, double right) => left == 0 || right == 0 ? 0 : double.IsNaN(left * right) ? double.NaN : 1;

    private static double Or(double left, double right) => Not(And(Not(left), Not(right)));

    private static Func<double, double, double> Logic(string symbol) => symbol[0] switch
    {
        '&' => And,
        '|' => Or,
        _ => (left, right) => double.IsNaN(left) || double.IsNaN(right)
            ? double.NaN
            : Convert.ToDouble(symbol.Contains(left < right ? '<' : left > right ? '>' : '=')),
    };

    private static double[] Combine(char symbol, ReadOnlySpan<double> left, ReadOnlySpan<double> right)
    {
        var values = new double[left.Length];
        for (var i = 0; i < values.Length; i++)
        {
            values[i] = symbol switch
            {
                '+' => left[i] + right[i],
                '-' => left[i] - right[i],
                '*' => left[i] * right[i],
                '/' => left[i] / right[i],
                _ => Math.Pow(left[i], right[i]),
            };
        }

        return values;
    }

    private double? One(CallExpression call, string parameter) => call.Argument(parameter) is { } given ? Constants(given)[0] : null;

    private double? ConstantOf(NameExpression name) =>
        name.Constant is null || (_table?.IsColumn(name) ?? learned.GetValueOrDefault(name.Name) is []) ? null : name.Constant;

    // In a condition, a missing value or a word equals no number, so that y != -999 keeps its row.
    private double[] Among(Expression left, Expression[] items)
    {
        var asLabels = Array.FindAll(items, item => Functions.IsLabels(left) || Functions.IsLabels(item) || AreWords(left, item));
        var found = asLabels.Length == 0 ? new double[rows] : Factors?.Among(left, asLabels) ?? Lacking();
        var values = asLabels.Length == items.Length ? default : Evaluate(left);
        var equals = Logic("==");
        foreach (var item in items.Except(asLabels))
            found = Pair(found, Pair(values, Evaluate(item), _table?.IsUnjudged == true ? (a, b) => Convert.ToDouble(a == b) : equals), Or);
        return found;
    }

    private bool AreWords(Expression left, Expression right) =>
        left is NameExpression { Constant: null } first && right is NameExpression { Constant: null } second
        && _table is not null && !(_table.IsQuantity(first.Name) && _table.IsQuantity(second.Name));

    private double[] Lacking()
    {
        LackedLabels = true;
        return Vectors.Filled(rows, double.NaN);
    }

    private ReadOnlyMemory<double> Call(CallExpression call)
    {
        var x = call.Argument("x")!;
        switch (call.Function)
        {
            case "ifelse":
                var (yes, no) = (Evaluate(call.Argument("yes")!), Evaluate(call.Argument("no")!));
                var chosen = Evaluate(call.Argument("test")!).ToArray();
                for (var row = 0; row < chosen.Length; row++)
                    chosen[row] = double.IsNaN(chosen[row]) ? double.NaN : chosen[row] != 0 ? yes.Span[row] : no.Span[row];
                return chosen;
            case "days":
                var days = Days(x);
                var origin = Learn(call, () => [Finite(call, days).Min()])[0];
                return Map(days, day => day - origin);
            case "as.Date":
                return Days(x);
            case "grepl":
                return Factors?.Matching(call) ?? Lacking();
            case "is.na" when Functions.KindOf(x) is ValueKind.Column or ValueKind.Factor:
                return Array.ConvertAll(Factors!.Of(x).Codes, code => Convert.ToDouble(code < 0));
            case "as.numeric" when Functions.IsLabels(x) || FactorTerms.IsRemembered(learned, x)
                || (x is NameExpression { Constant: null } name && _table?.IsQuantity(name.Name) == false):
                return Factors?.Places(x) ?? Lacking();
            default:
                return Functions.IsSummary(call)
                    ? Vectors.Filled(rows, Learn(call, () => [Statistics.Summary(call.Function, Finite(call, Evaluate(x)))])[0])
                    : Apply(call, Evaluate(x));
        }
    }

    private ReadOnlyMemory<double> Column(string name) => column(name) is var values && values.Length == rows ? values : Lacking();

    private ReadOnlyMemory<double> Days(Expression date) =>
        date is NameExpression name && _table is not null ? _table.Days(name.Name) : Evaluate(date);

    private ReadOnlyMemory<double> Apply(CallExpression call, ReadOnlyMemory<double> x)
    {
        switch (call.Function)
        {
            case "scale":
                var scale = Learn(call, () => Statistics.CentreAndSpread(call, Finite(call, x)));
                return Map(x, value => (value - scale[0]) / scale[1]);
            case "log" when call.Argument("base") is { } logBase:
                return Combine('/', Map(x, Math.Log), Map(Evaluate(logBase), Math.Log));
            case "pmin" or "pmax":
                return Pair(x, Evaluate(call.Argument("y")!), call.Function == "pmin" ? Math.Min : Math.Max);
            case "I" or "as.numeric":
                return x;
        }

        return Map(x, call.Function switch
        {
            "log" => Math.Log,
            "log2" => Math.Log2,
            "log10" => Math.Log10,
            "log1p" => value => 1 + value == 1 ? value : Math.Log(1 + value) * (value / (1 + value - 1)),
            "sqrt" => Math.Sqrt,
            "exp" => Math.Exp,
            "abs" => Math.Abs,
            "sin" => Math.Sin,
            "cos" => Math.Cos,
            "is.na" => value => Convert.ToDouble(double.IsNaN(value)),
            _ => throw new InvalidOperationException($"{call.Function}() is not arithmetic."),
        });
    }
}
