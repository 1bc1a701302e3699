namespace Varcomp.Models.Formulas;

/// <summary>The functions that a formula may call, and what each accepts.</summary>
internal static class Functions
{
    private static readonly string[] Known =
    [
        "log", "log2", "log10", "log1p", "sqrt", "exp", "abs", "sin", "cos", "pmin", "pmax", "I", "scale", "poly",
        "factor", "as.factor", "offset", "mixture",
    ];

    /// <summary>Null for an unknown function.</summary>
    public static string[]? Parameters(string function) => function switch
    {
        "log" => ["x", "base"],
        "pmin" or "pmax" => ["x", "y"],
        "scale" => ["x", "center", "scale"],
        "poly" => ["x", "degree", "raw"],
        "mixture" => ["level", "set", "fixed"],
        _ => Array.IndexOf(Known, function) >= 0 ? ["x"] : null,
    };

    public static bool IsFactor(Expression expression) =>
        expression is CallExpression { Function: "factor" or "as.factor" } || IsLogical(expression);

    /// <summary>Whether R would have TRUE and FALSE for its values.</summary>
    public static bool IsLogical(Expression expression) => expression is BinaryExpression { IsComparison: true }
        || (expression is ParenthesesExpression or CallExpression { Function: "I" } && IsLogical(expression.Children[0]));

    public static bool IsMixture(Expression expression) => expression is CallExpression { Function: "mixture" };

    /// <summary>Checks a whole variable of the model, which unlike its parts may be a factor or a polynomial.</summary>
    public static void CheckVariable(Expression variable, SourceText source)
    {
        if (variable.Columns().Count == 0)
            throw source.Error(variable.Position, $"{variable} names no column");
        if (variable is not CallExpression { Function: "factor" or "as.factor" or "poly" or "offset" or "mixture" } call)
        {
            CheckArithmetic(variable, source);
            return;
        }

        CheckArguments(call, source);
        if (IsMixture(call))
        {
            if (call.Argument("level") is not NameExpression || call.Argument("set") is not NameExpression
                || call.Argument("fixed") is not (null or LiteralExpression or NumberExpression))
                throw source.Error(call.Position,
                    "the form is mixture(level, set, fixed = \"name\"): two columns, and the fixed set's name in quotes");
            return;
        }

        CheckArithmetic(call.Argument("x")!, source);
        if (call.Function != "poly" || call.Argument("degree") is not { } degree)
            return;
        if (degree is not NumberExpression { Value: >= 1 and <= 20 } number || !double.IsInteger(number.Value))
            throw source.Error(degree.Position, "the degree must be a whole number from 1 to 20");
    }

    public static void CheckArithmetic(Expression expression, SourceText source)
    {
        switch (expression)
        {
            case CallExpression { Function: "factor" or "as.factor" or "poly" or "offset" or "mixture" } whole:
                throw source.Error(whole.Position, $"{whole.Function}() cannot be used here: it must be a term of its own");
            case CallExpression call:
                CheckArguments(call, source);
                CheckArithmetic(call.Argument("x")!, source);
                if ((call.Argument("base") ?? call.Argument("y")) is { } second)
                    CheckArithmetic(second, source);
                else if (call.Function is "pmin" or "pmax")
                    throw source.Error(call.Position, $"{call.Function}() needs two arguments");
                return;
            case BinaryExpression { IsComparison: true } comparison when comparison.Children.OfType<LiteralExpression>().Any():
                throw source.Error(comparison.Position, "only numbers can be compared; a text column is a factor as it stands");
            case LiteralExpression:
                throw source.Error(expression.Position, $"expected a column or a number, not {expression}; put an odd name in `backticks`");
            case BinaryExpression { IsComparison: false, Symbol: not ("+" or "-" or "*" or "/" or "^") } binary:
                throw source.Error(binary.Position, $"'{binary.Symbol}' has no meaning in arithmetic");
        }

        foreach (var child in expression.Children)
            CheckArithmetic(child, source);
    }

    /// <summary>The value of a TRUE or FALSE argument.</summary>
    public static bool Flag(CallExpression call, string parameter, bool byDefault) =>
        call.Argument(parameter) is LiteralExpression flag ? flag.Value == "TRUE" : byDefault;

    private static void CheckArguments(CallExpression call, SourceText source)
    {
        var parameters = Parameters(call.Function) ?? throw source.Error(call.Position,
            Suggestion.Nearest(call.Function, Known) is { } nearest
                ? $"there is no function {call.Function}(). Did you mean {nearest}()?"
                : $"there is no function {call.Function}(); the functions are {string.Join(", ", Known)}");
        for (var i = 0; i < call.Names.Length; i++)
        {
            if (i >= parameters.Length
                || (call.Names[i] is { } name && (Array.IndexOf(parameters, name) < 0 || Array.IndexOf(call.Names, name) < i)))
            {
                throw source.Error(call.Children[i].Position,
                    $"unexpected argument: the form is {call.Function}({string.Join(", ", parameters)})");
            }
        }

        if (call.Argument(parameters[0]) is null)
            throw source.Error(call.Position, $"{call.Function}() needs a column");
        foreach (var parameter in parameters)
        {
            if (parameter is "center" or "scale" or "raw"
                && call.Argument(parameter) is { } flag and not LiteralExpression { Value: "TRUE" or "FALSE" })
                throw source.Error(flag.Position, $"{parameter} must be TRUE or FALSE");
        }
    }
}
