using Varcomp.Models.Design;
using Varcomp.Models.Formulas;
using Varcomp.Models.Inference;

namespace Varcomp.Models;

/// <summary>A named function of a fit's components, such as "h2 = 4 * sire / (sire + Residual)".</summary>
public sealed class Derivation
{
    private readonly SourceText _source;
    private readonly Expression _expression;

    private Derivation(string name, string text)
    {
        (Name, _source) = (name, new SourceText(text, "derive"));
        _expression = Parser.ParseCondition(_source);
    }

    /// <summary>The expression itself when it was given no name.</summary>
    public string Name { get; }

    public string Expression => _source.Text;

    /// <exception cref="InputException">The text is no arithmetic; the message points at the place.</exception>
    public static Derivation Parse(string text) => text.Split('=', 2, StringSplitOptions.TrimEntries) switch
    {
        [{ Length: > 0 } name, var expression] when !name.Contains('`', StringComparison.Ordinal) => new(name, expression),
        _ => new(text.Trim(), text.Trim()),
    };

    /// <summary>Checks the names against a model before it is fitted.</summary>
    /// <exception cref="InputException">One is not among the model's components.</exception>
    public void Check(PreparedModel model) => Target(model.Problem);

    internal Target Target(Problem problem)
    {
        var quantity = Read(_expression, new ComponentNames(problem, _source));
        return quantity.Lower < quantity.Upper
            ? quantity.ToTarget()
            : throw _source.Error(0, "this has the same value whatever the components are");
    }

    private Quantity Read(Expression expression, ComponentNames names) => expression switch
    {
        NumberExpression number => Quantity.Constant(number.Value),
        NameExpression or BinaryExpression { Symbol: ":" } => names.Find(expression),
        ParenthesesExpression group => Read(group.Inner, names),
        SignExpression sign when $"{sign}"[0] is '+' or '-' => Quantity.Constant(sign.IsMinus ? -1 : 1) * Read(sign.Operand, names),
        BinaryExpression { Symbol: "+" } sum => Read(sum.Left, names) + Read(sum.Right, names),
        BinaryExpression { Symbol: "-" } rest => Read(rest.Left, names) + (Quantity.Constant(-1) * Read(rest.Right, names)),
        BinaryExpression { Symbol: "*" } product => Read(product.Left, names) * Read(product.Right, names),
        BinaryExpression { Symbol: "/" } ratio => Read(ratio.Right, names) is not { Lower: 0, Upper: 0 } and var bottom
            ? Read(ratio.Left, names) / bottom
            : throw _source.Error(ratio.Position, "this divides by zero"),
        BinaryExpression { Symbol: "^" } power => Read(power.Left, names).Power(Read(power.Right, names) is { IsConstant: true } exponent
            ? exponent.Lower
            : throw _source.Error(power.Right.Position, "an exponent must be a number")),
        CallExpression { Function: "sqrt", Children: [var only] } => Read(only, names).Power(0.5),
        CallExpression { Function: "log", Children: [var only] } => Read(only, names).Rising(Math.Log, x => 1 / x),
        CallExpression { Function: "exp", Children: [var only] } => Read(only, names).Rising(Math.Exp, Math.Exp),
        _ => throw _source.Error(expression.Position, "expected components and numbers with + - * / ^, sqrt(), log() or exp()"),
    };
}
