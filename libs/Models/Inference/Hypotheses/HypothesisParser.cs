using Varcomp.Models.Formulas;
using Varcomp.Numerics;

namespace Varcomp.Models.Inference;

/// <summary>
/// Reads linear equations over coefficient names. Names hold spaces, brackets and minus signs, so the longest known name
/// that fits is taken. Each side is a vector: its weights, then its constant.
/// </summary>
internal sealed class HypothesisParser(SourceText source, string[] names)
{
    private const string Operators = "+-*/=;()";

    private readonly string _text = source.Text;
    private int _at;
    private int _depth;

    public List<Equation> Parse()
    {
        if (_text.Length > Limits.FormulaLength)
            throw source.Error(Limits.FormulaLength, $"it is longer than the limit of {Limits.FormulaLength} characters");
        List<Equation> equations = [];
        do
        {
            if (Next() is not (null or ';'))
                Chain(equations);
        }
        while (Take(';'));
        if (Next() is { } stray)
            throw source.Error(_at, $"expected an operator, '=' or ';' but found '{stray}'");
        return equations.Count > 0 ? equations : throw source.Error(0, "it is empty; write it like a = b");
    }

    // A side on its own is tested against zero.
    private void Chain(List<Equation> equations)
    {
        var (start, left) = (_at, Sum());
        if (Next() != '=')
            Add(equations, start, left);
        while (Take('='))
        {
            Take('=');
            var (middle, right) = (_at, Sum());
            Add(equations, start, Vectors.Combine(left, -1, right));
            (start, left) = (middle, right);
        }
    }

    private void Add(List<Equation> equations, int start, double[] difference) => equations.Add(equations.Count < Limits.FixedColumns
        ? new Equation($"'{_text[start.._at].Trim()}'", difference[..^1], -difference[^1])
        : throw source.Error(start, $"it has more than the limit of {Limits.FixedColumns} equations"));

    private double[] Sum()
    {
        var sum = Product();
        while (Next() is '+' or '-')
            Vectors.AddScaled(sum, _text[_at++] == '+' ? 1 : -1, Product());
        return sum;
    }

    private double[] Product()
    {
        var product = Operand();
        while (Next() is '*' or '/')
        {
            var (position, divides, other) = (_at, _text[_at++] == '/', Operand());
            if (!IsConstant(other) && (divides || !IsConstant(product)))
                throw source.Error(position, "a hypothesis must be linear, so coefficients can only be multiplied or divided by numbers");
            if (divides && other[^1] == 0)
                throw source.Error(position, "this divides by zero");
            product = IsConstant(other) ? Vectors.Scaled(divides ? 1 / other[^1] : other[^1], product) : Vectors.Scaled(product[^1], other);
        }

        return product;
    }

    private static bool IsConstant(double[] side) => Array.FindIndex(side, 0, side.Length - 1, weight => weight != 0) < 0;

    private double[] Operand()
    {
        Next();
        var side = new double[names.Length + 1];
        var numberEnd = Lexer.NumberEnd(_text, _at, out var number);
        if (Name() is ( >= 0 and var column, var end) && end >= numberEnd)
        {
            if (end == numberEnd)
            {
                throw source.Error(_at, $"{names[column]} is both a number and a coefficient; "
                    + $"write `{names[column]}` for the coefficient or {names[column]}e0 for the number");
            }

            if (Array.LastIndexOf(names, names[column]) != column)
                throw source.Error(_at, $"two coefficients are called {names[column]}; rename a column or a level");
            (side[column], _at) = (1, end);
        }
        else if (numberEnd > _at && IsBoundary(numberEnd))
        {
            (side[^1], _at) = (number, numberEnd);
        }
        else
        {
            side = Next() is '(' or '+' or '-' ? Nested() : throw Unknown();
        }

        return side;
    }

    private double[] Nested()
    {
        var start = _at;
        if (++_depth > Limits.FormulaNesting)
            throw source.Error(start, $"it nests deeper than the limit of {Limits.FormulaNesting}");
        var side = _text[_at++] == '(' ? Sum() : Vectors.Scaled(_text[start] == '-' ? -1 : 1, Operand());
        _depth--;
        return _text[start] != '(' || Take(')') ? side : throw source.Error(start, "this '(' is never closed");
    }

    private (int Column, int End) Name()
    {
        (int Column, int End) longest = (-1, _at);
        for (var j = 0; j < names.Length; j++)
        {
            foreach (var spelling in (ReadOnlySpan<string>)[names[j], $"`{names[j]}`"])
            {
                var end = _at + spelling.Length;
                if (end > longest.End && _text.AsSpan(_at).StartsWith(spelling, StringComparison.Ordinal) && IsBoundary(end))
                    longest = (j, end);
            }
        }

        return longest;
    }

    private InputException Unknown()
    {
        var end = Next() == '`' ? _text.IndexOf('`', _at + 1) + 1 : _at;
        for (end = Math.Max(end, _at); !IsBoundary(end);)
            end++;
        var word = _text[_at..end].Trim('`');
        return source.Error(_at, word.Length == 0
            ? "expected a coefficient or a number"
            : $"there is no coefficient '{word}'.{Words.DidYouMean(word, names)} The coefficients are {Words.List(names)}");
    }

    private bool IsBoundary(int at) => at >= _text.Length || char.IsWhiteSpace(_text[at]) || Operators.Contains(_text[at]);

    private char? Next()
    {
        while (_at < _text.Length && char.IsWhiteSpace(_text[_at]))
            _at++;
        return _at < _text.Length ? _text[_at] : null;
    }

    private bool Take(char symbol)
    {
        var found = Next() == symbol;
        _at += found ? 1 : 0;
        return found;
    }
}
