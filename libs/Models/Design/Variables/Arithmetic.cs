using Varcomp.Models.Formulas;
using Varcomp.Numerics;

namespace Varcomp.Models.Design;

/// <summary>
/// Evaluates a formula's numeric expressions over whole columns. What scale() and poly() learn from the data is kept
/// by the call's text, so that new rows get the same transformation.
/// </summary>
internal sealed class Arithmetic(Func<string, ReadOnlyMemory<double>> column, int rows, Dictionary<string, double[]> learned)
{
    /// <summary>One column, or several for a polynomial.</summary>
    public ReadOnlyMemory<double>[] Columns(Expression variable)
    {
        if (variable is not CallExpression { Function: "poly" } call)
            return [Evaluate(variable)];
        var x = Evaluate(call.Argument("x")!);
        var columns = new ReadOnlyMemory<double>[(int)((call.Argument("degree") as NumberExpression)?.Value ?? 1)];
        if (!Functions.Flag(call, "raw", byDefault: false))
            return OrthogonalPolynomial.Evaluate(x.Span, Learn(call, () => OrthogonalPolynomial.Fit(Finite(x), columns.Length, $"{call}")));
        for (var power = 1; power <= columns.Length; power++)
            columns[power - 1] = Map(x, value => Math.Pow(value, power));
        return columns;
    }

    public ReadOnlyMemory<double> Evaluate(Expression expression) => expression switch
    {
        NameExpression name => column(name.Name),
        NumberExpression number => Vectors.Filled(rows, number.Value),
        SignExpression { IsMinus: true } sign => Map(Evaluate(sign.Operand), value => -value),
        BinaryExpression { IsComparison: true } test => Pair(Evaluate(test.Left), Evaluate(test.Right), (a, b) => Test(test.Symbol, a, b)),
        BinaryExpression binary => Combine(binary.Symbol[0], Evaluate(binary.Left).Span, Evaluate(binary.Right).Span),
        CallExpression call => Apply(call, Evaluate(call.Argument("x")!)),
        _ => Evaluate(expression.Children[0]),
    };

    private static double[] Map(ReadOnlyMemory<double> x, Func<double, double> function)
    {
        var values = x.ToArray();
        for (var i = 0; i < values.Length; i++)
            values[i] = function(values[i]);
        return values;
    }

    private static double[] Pair(ReadOnlyMemory<double> x, ReadOnlyMemory<double> y, Func<double, double, double> function) =>
        [.. Enumerable.Range(0, x.Length).Select(i => function(x.Span[i], y.Span[i]))];

    private static double Test(string symbol, double left, double right) => double.IsNaN(left) || double.IsNaN(right)
        ? double.NaN
        : Convert.ToDouble(symbol == "!=" ? left != right : symbol.Contains(left < right ? '<' : left > right ? '>' : '='));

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

    private static double[] Finite(ReadOnlyMemory<double> x) => Array.FindAll(x.ToArray(), double.IsFinite);

    private static double[] CentreAndSpread(CallExpression call, double[] values)
    {
        var centre = Functions.Flag(call, "center", byDefault: true) ? Vectors.Sum(values) / values.Length : 0;
        if (!Functions.Flag(call, "scale", byDefault: true))
            return [centre, 1];
        var spread = Vectors.Norm(Map(values, value => value - centre)) / Math.Sqrt(values.Length - 1);
        return spread > 1e-15 * Math.Abs(centre)
            ? [centre, spread]
            : throw new InputException($"{call} is undefined, because {call.Argument("x")} does not vary.");
    }

    private ReadOnlyMemory<double> Apply(CallExpression call, ReadOnlyMemory<double> x)
    {
        switch (call.Function)
        {
            case "scale":
                var scale = Learn(call, () => CentreAndSpread(call, Finite(x)));
                return Map(x, value => (value - scale[0]) / scale[1]);
            case "log" when call.Argument("base") is { } logBase:
                return Combine('/', Map(x, Math.Log), Map(Evaluate(logBase), Math.Log));
            case "pmin" or "pmax":
                return Pair(x, Evaluate(call.Argument("y")!), call.Function == "pmin" ? Math.Min : Math.Max);
            case "I":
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
            _ => throw new InvalidOperationException($"{call.Function}() is not arithmetic."),
        });
    }

    private double[] Learn(CallExpression call, Func<double[]> learn) =>
        learned.TryGetValue($"{call}", out var known) ? known : learned[$"{call}"] = learn();
}
