using Varcomp.Tables;

namespace Varcomp.Models.Formulas;

/// <summary>The residuals' covariance in the words of the R package mmrm, such as us(visit | arm / subject).</summary>
/// <param name="Kind">Without the h of a heterogeneous form; two kinds are joined by a colon.</param>
/// <param name="Axes">What places a row within its block: a visit, coordinates, a stratum's factors or a known variance.</param>
/// <param name="Arm">The factor whose levels have parameters of their own; null for none.</param>
/// <param name="Subject">The factors whose level combinations are independent blocks; none when the table is one block.</param>
internal sealed record ResidualFormula(
    string Text, string Kind, bool IsHomogeneous, Expression[] Axes, Expression? Arm, Expression[] Subject)
{
    private static readonly string[] Kinds =
        ["us", "cs", "csh", "ar1", "ar1h", "toep", "toeph", "ad", "adh", "sp_exp", "sp_gau", "diag", "known"];

    /// <summary>Whether rows are placed by numbers and not by labels.</summary>
    public bool IsNumeric => Kind is "sp_exp" or "sp_gau" or "known";

    public bool IsOrdered => Kind is "ar1" or "toep" or "ad" or "ar1:ar1";

    /// <summary>The factors that tell blocks apart, the arm first.</summary>
    public Expression[] Blocks => Arm is null ? Subject : [Arm, .. Subject];

    /// <exception cref="InputException">The text is no structure; the message points at the place.</exception>
    public static ResidualFormula Parse(string text)
    {
        var source = new SourceText(text, "residual");
        var whole = Parser.ParseCondition(source);
        if (whole is not BinaryExpression { Symbol: ":" } product)
            return Read(whole, source);
        var (first, second) = (Read(product.Left, source), Read(product.Right, source));
        if (first is not { Kind: "ar1", IsHomogeneous: true } || second is not { Kind: "ar1", IsHomogeneous: true })
            throw source.Error(product.Position, "only two ar1() can be multiplied, as in ar1(col):ar1(row)");
        if (Name(first.Blocks) != Name(second.Blocks) || $"{first.Arm}" != $"{second.Arm}")
            throw source.Error(product.Right.Position, "both need the same blocks, as in ar1(col | trial):ar1(row | trial)");
        if ($"{first.Axes[0]}" == $"{second.Axes[0]}")
            throw source.Error(product.Right.Position, "the two directions need different columns, as in ar1(col):ar1(row)");
        return first with { Kind = "ar1:ar1", Axes = [first.Axes[0], second.Axes[0]] };
    }

    public static string Name(params Expression[] variables) =>
        string.Join(':', Array.ConvertAll(variables, variable => (variable as NameExpression)?.Name ?? $"{variable}"));

    /// <summary>Tells how this uses each column.</summary>
    public void VisitNames(Action<NameExpression, ColumnUse> visit)
    {
        Array.ForEach(Axes, axis => Functions.VisitNames(axis, !IsNumeric, visit));
        Array.ForEach(Blocks, factor => Functions.VisitNames(factor, true, visit));
    }

    private static ResidualFormula Read(Expression expression, SourceText source)
    {
        if (expression is not CallExpression call || Array.IndexOf(Kinds, call.Function) < 0)
        {
            var name = (expression as CallExpression)?.Function ?? $"{expression}";
            throw source.Error(expression.Position, $"expected a structure such as us(visit | subject), of {string.Join(", ", Kinds)}"
                + (Suggestion.Nearest(name, Kinds) is { } nearest ? $". Did you mean {nearest}()?" : ""));
        }

        if (Array.FindIndex(call.Names, name => name is not null) is >= 0 and var named)
            throw source.Error(
                call.Children[named].Position, "a residual structure takes no named arguments; ar1h is ar1 with a variance a visit");
        var bar = call.Children[^1] as BinaryExpression is { Symbol: "|" } found ? found : null;
        Expression[] axes = [.. call.Children[..^1], bar?.Left ?? call.Children[^1]];
        var (arm, subject) = bar?.Right is BinaryExpression { Symbol: "/" } nested ? (nested.Left, nested.Right) : (null, bar?.Right);
        var (kind, isSpatial) = (call.Function.TrimEnd('h'), call.Function.StartsWith("sp_", StringComparison.Ordinal));
        if (axes.Length > 1 && !isSpatial)
            throw source.Error(axes[1].Position, $"{call.Function}() takes one column before the bar");
        if (kind == "known" && bar is not null)
            throw source.Error(bar.Position, "known() takes one column of variances, and no bar");
        if (kind == "us" && bar is null)
            throw source.Error(call.Position, "us() needs many subjects, as in us(visit | subject)");
        var formula = new ResidualFormula(source.Text, kind, kind == call.Function && kind is not ("us" or "diag"),
            kind == "diag" ? Factors(axes[0]) : axes, arm, subject is null ? [] : Factors(subject));
        foreach (var variable in (Expression[])[.. formula.Axes, .. formula.Blocks])
        {
            if (variable is BinaryExpression operation)
                throw source.Error(operation.Position, $"expected one column, as in {call.Function}(visit | arm / subject); "
                    + "put arithmetic inside I()");
            new Checker(source).Variable(variable);
        }

        return formula;
    }

    private static Expression[] Factors(Expression product) =>
        product is BinaryExpression { Symbol: ":" } both ? [.. Factors(both.Left), .. Factors(both.Right)] : [product];
}
