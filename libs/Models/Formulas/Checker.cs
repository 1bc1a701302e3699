namespace Varcomp.Models.Formulas;

/// <summary>Refuses expressions that mean nothing whatever the table holds.</summary>
/// <param name="seesMissing">Whether rows with a missing value are still there when it is evaluated.</param>
internal sealed class Checker(SourceText source, bool seesMissing = false)
{
    private const int MostDegree = 20, MostDf = 200;

    /// <summary>A whole variable of the model, which unlike its parts may be a factor or a basis.</summary>
    public void Variable(Expression variable)
    {
        // In log(pi) there is nothing else that could be the column.
        if (variable.Columns().Count == 0)
            Functions.VisitNames(variable, false, (name, _) => name.Constant = null);
        if (variable.Columns().Count == 0)
            throw source.Error(variable.Position, $"{variable} names no column");
        if (variable is CallExpression { Function: not "I" } call
            && Functions.KindOf(call) is ValueKind.Factor or ValueKind.Basis or ValueKind.Special)
            Call(call);
        else
            Number(variable);
    }

    public void Number(Expression expression)
    {
        switch (expression)
        {
            case LiteralExpression { IsText: true }:
                throw source.Error(expression.Position, $"expected a column or a number, not {expression}; put an odd name in `backticks`");
            case BinaryExpression { Symbol: "%in%" } test:
                Labels(test.Left);
                LabelList(test.Right);
                return;
            case BinaryExpression { Symbol: "==" or "!=" } test:
                Array.ForEach(test.Children, Labels);
                return;
            case BinaryExpression { IsComparison: true } test:
                Array.ForEach(test.Children, Ordinal);
                return;
            case BinaryExpression { Symbol: ":" } binary:
                throw source.Error(binary.Position, "':' has no meaning in arithmetic");
            case CallExpression { Function: not "I" } call when Functions.KindOf(call) is var kind and >= ValueKind.Factor:
                throw source.Error(call.Position, $"{call.Function}() cannot be used here: "
                    + (kind == ValueKind.List ? "it gives several values, as for knots, breaks or %in%" : "it must be a term of its own"));
            case CallExpression call:
                Call(call);
                return;
        }

        Array.ForEach(expression.Children, Number);
    }

    private static bool ReadsRows(Expression expression) => expression is NameExpression { Constant: null }
        || (!Functions.IsSummary(expression) && expression is not CallExpression { Function: "quantile" }
            && Array.Exists(expression.Children, ReadsRows));

    private static int Required(string function) => function switch
    {
        "ifelse" => 3,
        "pmin" or "pmax" or "relevel" or "cut" or "grepl" or "seq" => 2,
        "c" or "interaction" => 0,
        _ => 1,
    };

    private void Labels(Expression expression)
    {
        if (expression is CallExpression { Function: not "I" } call && Functions.KindOf(call) == ValueKind.Factor)
            Call(call);
        else if (expression is not LiteralExpression)
            Number(expression);
    }

    // Text has an order only as a date.
    private void Ordinal(Expression expression)
    {
        if (expression is not LiteralExpression { IsText: true } text)
            Number(expression);
        else if (double.IsNaN(text.Days))
            throw source.Error(text.Position, "only numbers can be compared in this way, and dates written like \"2025-01-31\"");
    }

    private void LabelList(Expression list)
    {
        foreach (var item in Functions.Items(list))
        {
            if (item is not LiteralExpression)
                NumberList(item);
        }
    }

    private void NumberList(Expression list)
    {
        if (ReadsRows(list))
            throw source.Error(list.Position, $"expected constants such as c(1, 2), not {list}; put text in \"quotes\"");
        if (list is BinaryExpression { Symbol: ":" })
            Array.ForEach(list.Children, Number);
        else if (list is CallExpression { Function: "c" or "seq" or "quantile" } call)
            Call(call);
        else
            Number(list);
    }

    private void Call(CallExpression call)
    {
        var parameters = Functions.Parameters(call.Function) ?? throw source.Error(call.Position,
            Suggestion.Nearest(call.Function, Functions.Known) is { } nearest
                ? $"there is no function {call.Function}(). Did you mean {nearest}()?"
                : $"there is no function {call.Function}(); the functions are {string.Join(", ", Functions.Known)}");
        var form = $"the form is {call.Function}({string.Join(", ", call.IsVariadic ? ["...", .. parameters] : parameters)})";
        for (var i = 0; i < call.Names.Length; i++)
        {
            if ((i >= parameters.Length && !call.IsVariadic)
                || (call.Names[i] is { } name && (Array.IndexOf(parameters, name) < 0 || Array.IndexOf(call.Names, name) < i)))
                throw source.Error(call.Children[i].Position, $"unexpected argument: {form}");
        }

        if (Array.Find(parameters[..Required(call.Function)], parameter => call.Argument(parameter) is null) is { } lacking)
        {
            throw source.Error(call.Position, lacking is "x" or "level" ? $"{call.Function}() needs a column"
                : lacking == "y" ? $"{call.Function}() needs two arguments"
                : $"{call.Function}() needs its argument {lacking}: {form}");
        }

        if (call.Function == "is.na" && !seesMissing)
            throw source.Error(call.Position, "is.na() is for --where; a model leaves out the rows that lack a value which it reads");
        if (call.Function == "mixture")
        {
            Mixture(call);
            return;
        }

        if (call.IsVariadic)
            Array.ForEach(call.Unnamed, call.Function == "c" ? NumberList : Labels);
        foreach (var parameter in parameters)
        {
            if (call.Argument(parameter) is { } argument)
                Argument(call, parameter, argument);
        }
    }

    private void Mixture(CallExpression call)
    {
        if (call.Argument("level") is not NameExpression || call.Argument("set") is not NameExpression
            || call.Argument("fixed") is not (null or LiteralExpression or NumberExpression))
        {
            throw source.Error(call.Position,
                "the form is mixture(level, set, fixed = \"name\"): two columns, and the fixed set's name in quotes");
        }
    }

    private void Argument(CallExpression call, string parameter, Expression argument)
    {
        var most = parameter == "df" ? MostDf : MostDegree;
        var problem = parameter switch
        {
            "na.rm" when argument is not LiteralExpression && call.Function is "min" or "max" =>
                $"{call.Function}() is one number for a whole column; for each row's, use p{call.Function}()",
            _ when Functions.IsFlag(parameter) && argument is not LiteralExpression { Value: "TRUE" or "FALSE" } =>
                $"{parameter} must be TRUE or FALSE",
            "degree" or "df" or "dig.lab"
                when argument is not NumberExpression { Value: >= 1 and var n } || n > most || !double.IsInteger(n) =>
                $"the {parameter} must be a whole number from 1 to {most}",
            "sep" or "pattern" when argument is not LiteralExpression { IsText: true } => $"{parameter} must be text in quotes",
            "ref" when argument is not (LiteralExpression or NumberExpression) => "ref must be a level in quotes",
            "labels" when argument is LiteralExpression { IsText: false } => "labels must be a list such as c(\"low\", \"high\")",
            "x" when call.Function is "days" or "as.Date" && !IsDate(argument) => $"{call.Function}() takes a column of dates",
            _ => null,
        };
        if (problem is not null)
            throw source.Error(argument.Position, problem);

        if (parameter is "levels" or "labels")
            LabelList(argument);
        else if (parameter is "knots" or "Boundary.knots" or "breaks" or "probs" || call.Function == "seq")
            NumberList(argument);
        else if (parameter is "yes" or "no" ? Functions.IsLabels(call) : parameter == "x" && TakesLabels(call))
            Labels(argument);
        else if (parameter is "x" or "y" or "base" or "test" or "yes" or "no" && call.Function != "as.Date")
            Number(argument);

        bool IsDate(Expression date) => date is NameExpression || (call.Function == "days"
            ? date is CallExpression { Function: "as.Date" }
            : date is LiteralExpression { Days: not double.NaN });
    }

    private static bool TakesLabels(CallExpression call) =>
        call.Function is "as.numeric" or "grepl" or "is.na"
        || (Functions.KindOf(call) == ValueKind.Factor && call.Function is not ("cut" or "I"));
}
