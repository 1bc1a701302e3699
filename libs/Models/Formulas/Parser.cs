namespace Varcomp.Models.Formulas;

/// <summary>Parses a formula's text with R's operator precedence.</summary>
internal sealed class Parser
{
    private const int NotPrecedence = 3, SignPrecedence = 9;

    private readonly SourceText _source;
    private readonly List<Token> _tokens;
    private int _next;
    private int _depth;

    private Parser(SourceText source)
    {
        if (source.Text.Length > Limits.FormulaLength)
            throw source.Error(Limits.FormulaLength, $"it is longer than the limit of {Limits.FormulaLength} characters");
        _source = source;
        _tokens = Lexer.Tokens(source);
        if (_tokens.Count > Limits.FormulaTokens)
        {
            throw source.Error(_tokens[Limits.FormulaTokens].Position,
                $"it has more than the limit of {Limits.FormulaTokens} names and symbols");
        }
    }

    private Token Current => _tokens[_next];

    /// <summary>The two sides of the tilde. The left one may be empty.</summary>
    public static (Expression? Left, Expression Right) Parse(SourceText source)
    {
        var parser = new Parser(source);
        if (parser.Current.Kind == TokenKind.End)
            throw source.Error(0, "it is empty; write it like y ~ x + (1 | group)");
        var left = parser.Current.Is("~") ? null : parser.Operators(0);
        parser.Expect("~", "'~' after the response");
        var right = parser.Operators(0);
        if (parser.Current.Kind != TokenKind.End)
        {
            throw parser.Current.Is(")")
                ? source.Error(parser.Current.Position, "this ')' closes nothing")
                : parser.Unexpected("an operator such as '+'");
        }

        return (left, right);
    }

    public static Expression ParseCondition(SourceText source)
    {
        var parser = new Parser(source);
        var test = parser.Operators(0);
        return parser.Current.Kind == TokenKind.End ? test : throw parser.Unexpected("an operator such as '==' or '&'");
    }

    private static int Precedence(Token token) => token.Kind != TokenKind.Symbol ? 0 : token.Text switch
    {
        "|" or "||" => 1,
        "&" or "&&" => 2,
        "==" or "!=" or "<" or "<=" or ">" or ">=" => 4,
        "+" or "-" => 5,
        "*" or "/" => 6,
        "%in%" => 7,
        ":" => 8,
        "^" => 10,
        _ => 0,
    };

    // T and F are truth values only where one is likely, since they also name temperatures and forces.
    private static void AllowTruth(Expression? expression)
    {
        if (expression is NameExpression { Name: "T" or "F" } name)
            name.Constant = name.Name == "T" ? 1 : 0;
    }

    // Everything joined by operators that bind tighter than the floor.
    private Expression Operators(int floor)
    {
        if (++_depth > Limits.FormulaNesting)
            throw _source.Error(Current.Position, $"it nests deeper than the limit of {Limits.FormulaNesting}");
        var left = Operand();
        while (Precedence(Current) > floor)
        {
            var symbol = _tokens[_next++];
            var right = Operators(symbol.Text == "^" ? SignPrecedence : Precedence(symbol));
            if (symbol.Text is "==" or "!=")
                AllowTruth(right);
            left = new BinaryExpression(symbol.Position, symbol.Text, left, right);
        }

        _depth--;
        return left;
    }

    private Expression Operand()
    {
        var token = Current;
        if (token.Kind is TokenKind.Symbol or TokenKind.End && token.Text is not ("(" or "+" or "-" or "!"))
            throw Unexpected("a column, a number or '('");
        _next++;
        switch (token.Kind)
        {
            case TokenKind.Number:
                return new NumberExpression(token.Position, token.Value);
            case TokenKind.Text:
            case TokenKind.Name when token.Text is "TRUE" or "FALSE":
                return new LiteralExpression(token.Position, token.Text, token.Kind == TokenKind.Text);
            case TokenKind.Name when token.Text == ".":
                throw _source.Error(token.Position, "'.' for all other columns is not supported; name them");
            case TokenKind.Name when Current.Is("("):
                return Call(token);
            case TokenKind.Name when token.Text is "pi" or "Inf":
                return new NameExpression(token.Position, token.Text) { Constant = token.Text == "pi" ? Math.PI : double.PositiveInfinity };
            case TokenKind.Name or TokenKind.QuotedName:
                return new NameExpression(token.Position, token.Text);
            case TokenKind.Symbol when token.Text == "(":
                var inner = Operators(0);
                Close(token);
                return new ParenthesesExpression(token.Position, inner);
            case TokenKind.Symbol when token.Text == "!":
                return new NotExpression(token.Position, Operators(NotPrecedence));
            default:
                return new SignExpression(token.Position, token.Text, Operators(SignPrecedence));
        }
    }

    private CallExpression Call(Token function)
    {
        var open = Current;
        List<Expression> arguments = [];
        List<string?> names = [];
        do
        {
            _next++;
            names.Add(Current.Kind == TokenKind.Name && _tokens[_next + 1].Is("=") ? Current.Text : null);
            _next += names[^1] is null ? 0 : 2;
            arguments.Add(Operators(0));
        }
        while (Current.Is(","));
        Close(open);
        var call = new CallExpression(function.Position, function.Text, [.. arguments], [.. names]);
        foreach (var parameter in Functions.Parameters(call.Function) ?? [])
        {
            if (parameter is "yes" or "no")
                AllowTruth(call.Argument(parameter));
            else if (Functions.IsFlag(parameter) && call.Argument(parameter) is NameExpression { Name: "T" or "F" } flag)
                call.Children[arguments.IndexOf(flag)] = new LiteralExpression(flag.Position, flag.Name, quoted: false);
        }

        return call;
    }

    private void Close(Token open)
    {
        if (Current.Kind == TokenKind.End)
            throw _source.Error(open.Position, "this '(' is never closed");
        Expect(")", "an operator or ')'");
    }

    private void Expect(string symbol, string description)
    {
        if (!Current.Is(symbol))
            throw Unexpected(description);
        _next++;
    }

    private InputException Unexpected(string expected)
    {
        var twoWords = Current.Kind == TokenKind.Name && _next > 0 && _tokens[_next - 1].Kind == TokenKind.Name;
        var hint = twoWords ? "; put a name with spaces in `backticks`" : Current.Is("=") ? "; to compare, write ==" : "";
        return _source.Error(Current.Position, $"expected {expected} but found {Current}{hint}");
    }
}
