namespace Varcomp.Models.Formulas;

/// <summary>The product of some variables. Two terms with the same variables are the same term.</summary>
internal sealed class Term(Expression[] variables)
{
    public Expression[] Variables => variables;

    public string Key { get; } = KeyOf(variables);

    public Term Times(Term other) =>
        new([.. variables, .. Array.FindAll(other.Variables, added => !Array.Exists(variables, own => ReferenceEquals(own, added)))]);

    private static string KeyOf(Expression[] variables)
    {
        var names = Array.ConvertAll(variables, variable => $"{variable}");
        Array.Sort(names, string.CompareOrdinal);
        return string.Join('\0', names);
    }
}

/// <summary>Expands the operators of Wilkinson and Rogers (1973) into a list of terms, as R does.</summary>
internal sealed class TermAlgebra(SourceText source)
{
    private readonly List<Expression> _variables = [];
    private readonly Dictionary<string, Expression> _byText = [];

    public bool Intercept { get; private set; } = true;

    /// <summary>The parts that are added to the model without being terms: offsets and bars.</summary>
    public List<Expression> Specials { get; } = [];

    /// <summary>Main effects first, then interactions by order, each with its variables in order of first mention.</summary>
    public Term[] Ordered(Expression expression)
    {
        var terms = Expand(expression, adding: true, outermost: true);
        List<Term> ordered = [];
        for (var order = 1; ordered.Count < terms.Count; order++)
        {
            foreach (var term in terms.FindAll(term => term.Variables.Length == order))
                ordered.Add(new Term([.. _variables.FindAll(variable => Array.IndexOf(term.Variables, variable) >= 0)]));
        }

        return [.. ordered];
    }

    /// <summary>The terms as they are written.</summary>
    public List<Term> Written(Expression expression) => Expand(expression, adding: true, outermost: false);

    private static Term All(List<Term> terms) => terms.Aggregate(new Term([]), (product, term) => product.Times(term));

    // Constants and specials make sense only in the outermost sum.
    private List<Term> Expand(Expression expression, bool adding, bool outermost)
    {
        switch (expression)
        {
            case NumberExpression { Value: 0 or 1 } constant when outermost:
                Intercept = constant.Value == 1 == adding;
                return [];
            case NumberExpression:
                throw source.Error(expression.Position, outermost
                    ? "only 0 and 1 can stand alone; put arithmetic inside I()"
                    : "expected a column; put arithmetic inside I()");
            case ParenthesesExpression { Inner: BinaryExpression { Symbol: "|" or "||" } }:
            case CallExpression { Function: "offset" }:
            case CallExpression when StructureTag.IsTagged(expression) || RelatedTag.Marks(expression):
                if (!adding || !outermost)
                    throw source.Error(expression.Position, $"{expression} can only be added to the model with '+'");
                Specials.Add(expression);
                return [];
            case ParenthesesExpression parentheses:
                return Expand(parentheses.Inner, adding, outermost);
            case SignExpression sign:
                var signed = Expand(sign.Operand, adding != sign.IsMinus, outermost);
                return sign.IsMinus ? [] : signed;
            case BinaryExpression { Symbol: "+" } sum:
                return Union(sum, Expand(sum.Left, adding, outermost), Expand(sum.Right, adding, outermost));
            case BinaryExpression { Symbol: "-" } difference:
                var kept = Expand(difference.Left, adding, outermost);
                var removed = Expand(difference.Right, !adding, outermost);
                return kept.FindAll(term => !removed.Exists(other => other.Key == term.Key));
            case BinaryExpression { IsComparison: true } or BinaryExpression { Symbol: "&" or "&&" } or NotExpression:
                throw source.Error(expression.Position, "put a comparison inside I(), and a name with odd characters in `backticks`");
            case BinaryExpression product:
                return Multiply(product, adding && outermost);
            default:
                return [new Term([Variable(expression)])];
        }
    }

    private List<Term> Multiply(BinaryExpression product, bool outermost)
    {
        if (product.Symbol is "|" or "||")
            throw source.Error(product.Position, "put each random term in parentheses, with one bar: (1 | group)");
        var left = Operand(product.Left, outermost);
        if (product.Symbol == "^")
            return Power(product, left);
        var right = Operand(product.Right, outermost);
        return product.Symbol switch
        {
            ":" => Cross(product, left, right),
            "*" => Union(product, Union(product, left, right), Cross(product, left, right)),
            "/" => Union(product, left, Cross(product, [All(left)], right)),
            _ => Cross(product, left, [All(right)]),
        };
    }

    // As in R, the constant in (0 + f) * x or (f - 1) * x is the whole model's.
    private List<Term> Operand(Expression operand, bool outermost)
    {
        var specials = Specials.Count;
        var isSum = operand is ParenthesesExpression { Inner: BinaryExpression { Symbol: "+" or "-" } };
        var terms = operand is BinaryExpression { Symbol: "*" or ":" or "/" } product
            ? Multiply(product, outermost)
            : Expand(operand, adding: true, outermost && isSum);
        return Specials.Count == specials
            ? terms
            : throw source.Error(Specials[specials].Position, $"{Specials[specials]} can only be added to the model with '+'");
    }

    private List<Term> Power(BinaryExpression power, List<Term> terms)
    {
        if (power.Right is not NumberExpression { Value: >= 1 } exponent || !double.IsInteger(exponent.Value))
            throw source.Error(power.Right.Position, "the order of interactions must be a whole number; put arithmetic inside I()");
        if (terms.Count == 1 && exponent.Value > 1)
            throw source.Error(power.Position, $"'^' crosses terms, so {power} would mean just {power.Left}; for a power write I({power})");
        var result = terms;
        for (var order = 2; order <= Math.Min(exponent.Value, terms.Count); order++)
            result = Cross(power, terms, result);
        return result;
    }

    private List<Term> Cross(Expression at, List<Term> left, List<Term> right)
    {
        if ((long)left.Count * right.Count > 20L * Limits.Terms)
            throw TooMany(at);
        List<Term> products = [];
        foreach (var first in left)
            products.AddRange(right.ConvertAll(first.Times));
        return Union(at, [], products);
    }

    private List<Term> Union(Expression at, List<Term> left, List<Term> right)
    {
        var seen = new HashSet<string>(left.ConvertAll(term => term.Key));
        List<Term> union = [.. left, .. right.FindAll(term => seen.Add(term.Key))];
        return union.Count <= Limits.Terms ? union : throw TooMany(at);
    }

    private InputException TooMany(Expression at) =>
        source.Error(at.Position, $"this expands to more than the limit of {Limits.Terms} terms");

    private Expression Variable(Expression expression)
    {
        new Checker(source).Variable(expression);
        if (_byText.TryAdd($"{expression}", expression))
            _variables.Add(expression);
        return _byText[$"{expression}"];
    }
}
