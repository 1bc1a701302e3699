using System.Globalization;
using Varcomp.Tables;

namespace Varcomp.Models.Formulas;

/// <summary>A node of a parsed formula. It prints as R prints it, since that text names the coefficients.</summary>
internal abstract class Expression(int position)
{
    /// <summary>The zero-based offset in the formula's text.</summary>
    public int Position => position;

    public virtual Expression[] Children => [];

    /// <summary>The columns that this expression surely reads, in order, with repeats.</summary>
    public List<string> Columns()
    {
        List<string> names = this is NameExpression { Constant: null } name ? [name.Name] : [];
        foreach (var child in Children)
            names.AddRange(child.Columns());
        return names;
    }
}

internal sealed class NameExpression(int position, string name) : Expression(position)
{
    public string Name => name;

    /// <summary>The value of pi, Inf, T or F, which it has unless the table has a column of that name.</summary>
    public double? Constant { get; set; }

    public static bool MayBeConstant(string name) => name is "pi" or "Inf" or "T" or "F";

    public override string ToString() => Lexer.IsPlainName(name) ? name : $"`{name}`";
}

internal sealed class NumberExpression(int position, double value) : Expression(position)
{
    public double Value => value;

    public override string ToString()
    {
        var plain = value.ToString("0.###############", CultureInfo.InvariantCulture);
        var scientific = value.ToString("0.##############e+00", CultureInfo.InvariantCulture);
        return plain.Length <= scientific.Length && (plain != "0" || value == 0) ? plain : scientific;
    }
}

/// <summary>Quoted text, or TRUE or FALSE.</summary>
internal sealed class LiteralExpression(int position, string value, bool quoted) : Expression(position)
{
    public string Value => quoted ? value : value[0] == 'T' ? "TRUE" : "FALSE";

    public bool IsText => quoted;

    /// <summary>Since 1970, if the text is a date that reads only one way; else NaN.</summary>
    public double Days => Dates.Of([value], null)?.Days?[0] ?? double.NaN;

    public override string ToString() => quoted ? $"\"{value}\"" : value;
}

internal sealed class NotExpression(int position, Expression operand) : Expression(position)
{
    public Expression Operand => operand;

    public override Expression[] Children => [operand];

    public override string ToString() => $"!{operand}";
}

internal sealed class ParenthesesExpression(int position, Expression inner) : Expression(position)
{
    public Expression Inner => inner;

    public override Expression[] Children => [inner];

    public override string ToString() => $"({inner})";
}

internal sealed class SignExpression(int position, string sign, Expression operand) : Expression(position)
{
    public bool IsMinus => sign == "-";

    public Expression Operand => operand;

    public override Expression[] Children => [operand];

    public override string ToString() => sign + operand;
}

internal sealed class BinaryExpression(int position, string symbol, Expression left, Expression right) : Expression(position)
{
    public string Symbol => symbol;

    public Expression Left => left;

    public Expression Right => right;

    public bool IsComparison => symbol[0] is '<' or '>' or '=' or '!';

    /// <summary>Whether it gives TRUE or FALSE where it is arithmetic and not a way to join terms.</summary>
    public bool IsLogical => IsComparison || symbol[0] is '&' or '|' or '%';

    public override Expression[] Children => [left, right];

    public override string ToString() => symbol is "^" or "/" or ":" ? $"{left}{symbol}{right}" : $"{left} {symbol} {right}";
}

/// <summary>A function call. An argument given by position has a null name.</summary>
internal sealed class CallExpression(int position, string function, Expression[] arguments, string?[] names) : Expression(position)
{
    /// <summary>Without the package that R may name before it.</summary>
    public string Function { get; } = function[(function.LastIndexOf(':') + 1)..];

    public bool IsVariadic => Function is "c" or "interaction";

    public Expression[] Unnamed => [.. arguments.Where((_, i) => names[i] is null)];

    public string?[] Names => names;

    public override Expression[] Children => arguments;

    /// <summary>The argument for a parameter of the function's signature, matched by name, then by position.</summary>
    public Expression? Argument(string parameter)
    {
        if (Array.IndexOf(names, parameter) is >= 0 and var named)
            return arguments[named];
        var skip = IsVariadic
            ? -1
            : Array.IndexOf(Array.FindAll(Functions.Parameters(Function) ?? [], other => Array.IndexOf(names, other) < 0), parameter);
        for (var i = 0; i < names.Length && skip >= 0; i++)
        {
            if (names[i] is null && skip-- == 0)
                return arguments[i];
        }

        return null;
    }

    public override string ToString()
    {
        var parts = new string[arguments.Length];
        for (var i = 0; i < parts.Length; i++)
            parts[i] = names[i] is null ? $"{arguments[i]}" : $"{names[i]} = {arguments[i]}";
        return $"{function}({string.Join(", ", parts)})";
    }
}
