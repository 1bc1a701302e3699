using Varcomp.Tables;

namespace Varcomp.Models.Formulas;

/// <summary>What an expression gives, as far as its text tells.</summary>
internal enum ValueKind
{
    /// <summary>Numbers, labels or dates, as the table has it.</summary>
    Column,
    Number,
    Logical,

    /// <summary>One quoted label.</summary>
    Text,
    Factor,

    /// <summary>Several constants.</summary>
    List,

    /// <summary>Several numeric columns.</summary>
    Basis,
    Special,
}

/// <summary>The functions that a formula may call, what each takes and what it gives.</summary>
internal static class Functions
{
    public static string[] Known { get; } =
    [
        "log", "log2", "log10", "log1p", "sqrt", "exp", "abs", "sin", "cos", "pmin", "pmax", "I", "scale", "poly", "ns", "bs",
        "factor", "as.factor", "ordered", "as.ordered", "relevel", "cut", "interaction", "ifelse", "grepl", "is.na", "as.numeric",
        "days", "as.Date", "mean", "sd", "median", "min", "max", "quantile", "c", "seq", "offset", "mixture",
    ];

    /// <summary>Null for an unknown function. Those of c() and interaction() follow any number of unnamed arguments.</summary>
    public static string[]? Parameters(string function) => function switch
    {
        "log" => ["x", "base"],
        "pmin" or "pmax" => ["x", "y"],
        "scale" => ["x", "center", "scale"],
        "poly" => ["x", "degree", "raw"],
        "ns" => ["x", "df", "knots", "intercept", "Boundary.knots"],
        "bs" => ["x", "df", "knots", "degree", "intercept", "Boundary.knots"],
        "factor" => ["x", "levels", "labels", "ordered"],
        "ordered" => ["x", "levels", "labels"],
        "relevel" => ["x", "ref"],
        "cut" => ["x", "breaks", "labels", "include.lowest", "right", "dig.lab", "ordered_result"],
        "interaction" => ["sep", "drop"],
        "ifelse" => ["test", "yes", "no"],
        "grepl" => ["pattern", "x", "ignore.case"],
        "mean" or "sd" or "median" or "min" or "max" => ["x", "na.rm"],
        "quantile" => ["x", "probs", "na.rm"],
        "c" => [],
        "seq" => ["from", "to", "by", "length.out"],
        "mixture" => ["level", "set", "fixed"],
        _ => Array.IndexOf(Known, function) >= 0 ? ["x"] : null,
    };

    public static bool IsFlag(string parameter) => parameter is "center" or "scale" or "raw" or "intercept" or "ordered" or "right"
        or "include.lowest" or "ordered_result" or "drop" or "ignore.case" or "na.rm";

    public static ValueKind KindOf(Expression expression) => expression switch
    {
        NameExpression => ValueKind.Column,
        LiteralExpression literal => literal.IsText ? ValueKind.Text : ValueKind.Logical,
        NotExpression or BinaryExpression { IsLogical: true } => ValueKind.Logical,
        BinaryExpression { Symbol: ":" } => ValueKind.List,
        ParenthesesExpression or CallExpression { Function: "I" } =>
            KindOf(expression.Children[0]) is not ValueKind.Column and var inner ? inner : ValueKind.Number,
        CallExpression call => call.Function switch
        {
            "factor" or "as.factor" or "ordered" or "as.ordered" or "relevel" or "cut" or "interaction" => ValueKind.Factor,
            "poly" or "ns" or "bs" => ValueKind.Basis,
            "grepl" or "is.na" => ValueKind.Logical,
            "c" or "seq" or "quantile" => ValueKind.List,
            "offset" or "mixture" => ValueKind.Special,
            "ifelse" when call.Argument("yes") is { } yes && call.Argument("no") is { } no => KindOfChoice(yes, no),
            _ => ValueKind.Number,
        },
        _ => ValueKind.Number,
    };

    public static bool IsFactor(Expression expression) => KindOf(expression) is ValueKind.Factor or ValueKind.Logical;

    public static bool IsLabels(Expression expression) => KindOf(expression) is ValueKind.Factor or ValueKind.Text;

    public static bool IsMixture(Expression expression) => expression is CallExpression { Function: "mixture" };

    /// <summary>Whether it is a factor whose effects are polynomial contrasts.</summary>
    public static bool IsOrdered(Expression expression) => expression is CallExpression call
        && (call.Function is "ordered" or "as.ordered" || Flag(call, "ordered", false) || Flag(call, "ordered_result", false));

    /// <summary>Whether it is one number for a whole column.</summary>
    public static bool IsSummary(Expression expression) =>
        expression is CallExpression { Function: "mean" or "sd" or "median" or "min" or "max" };

    /// <summary>Whether a row's value depends on other rows.</summary>
    public static bool Learns(Expression expression) => IsSummary(expression) || Array.Exists(expression.Children, Learns)
        || expression is CallExpression
        {
            Function: "scale" or "poly" or "ns" or "bs" or "mixture" or "cut" or "days" or "quantile"
            or "relevel"
        }
        || (expression is CallExpression call && (call.Function == "as.numeric" || call.Argument("labels") is not null));

    /// <summary>The column of a bare name or of a plain factor(); else null.</summary>
    public static NameExpression? PlainColumn(Expression expression) =>
        (expression is CallExpression { Function: "factor" or "as.factor", Children: [var only] } ? only : expression) as NameExpression;

    /// <summary>The column whose labels are a factor's levels, in whatever order; null if they are computed.</summary>
    public static NameExpression? LabelColumn(Expression expression) =>
        expression is CallExpression { Function: "factor" or "as.factor" or "ordered" or "as.ordered" or "relevel" } call
            ? call.Argument("labels") is null ? LabelColumn(call.Argument("x")!) : null
            : expression as NameExpression;

    /// <summary>The items of c(), or the expression itself.</summary>
    public static Expression[] Items(Expression list) => list is CallExpression { Function: "c" } ? list.Children : [list];

    /// <summary>Tells how the expression uses each name in it.</summary>
    public static void VisitNames(Expression expression, bool asLabels, Action<NameExpression, ColumnUse> visit)
    {
        if (expression is NameExpression name)
            visit(name, asLabels ? ColumnUse.Labels : ColumnUse.Values);
        var labelled = expression switch
        {
            CallExpression { Function: "cut" } => false,
            CallExpression { Function: "grepl" or "mixture" } => true,
            BinaryExpression { IsLogical: true } test => IsLabels(test.Left) || Array.Exists(Items(test.Right), IsLabels),
            _ => expression is CallExpression && KindOf(expression) == ValueKind.Factor,
        };
        var condition = (expression as CallExpression)?.Argument("test");
        foreach (var child in expression.Children)
            VisitNames(child, labelled && child != condition, visit);
    }

    /// <summary>The value of a TRUE or FALSE argument.</summary>
    public static bool Flag(CallExpression call, string parameter, bool byDefault) =>
        call.Argument(parameter) is LiteralExpression flag ? flag.Value == "TRUE" : byDefault;

    /// <summary>The value of an argument that is a whole number; null if it is not given.</summary>
    public static int? Count(CallExpression call, string parameter) => (int?)(call.Argument(parameter) as NumberExpression)?.Value;

    private static ValueKind KindOfChoice(Expression yes, Expression no)
    {
        var (first, second) = (KindOfBranch(yes), KindOfBranch(no));
        return first is ValueKind.Text or ValueKind.Factor || second is ValueKind.Text or ValueKind.Factor ? ValueKind.Factor
            : first == ValueKind.Logical && second == ValueKind.Logical ? ValueKind.Logical
            : ValueKind.Number;

        static ValueKind KindOfBranch(Expression branch) =>
            branch is NameExpression { Name: "T" or "F", Constant: not null } ? ValueKind.Logical : KindOf(branch);
    }
}
