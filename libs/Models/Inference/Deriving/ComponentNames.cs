using Varcomp.Models.Design;
using Varcomp.Models.Estimation;
using Varcomp.Models.Formulas;

namespace Varcomp.Models.Inference;

/// <summary>What a derivation may name: the labels of a row in a fit's tables, joined by colons.</summary>
internal sealed class ComponentNames
{
    private readonly SourceText _source;
    private readonly OrderedDictionary<string, Quantity> _known = [];

    public ComponentNames(Problem problem, SourceText source)
    {
        _source = source;
        var layout = problem.Layout;
        var variances =
            layout.Variances[..^1].ToDictionary(i => i, i => Quantity.Variance($"{i}", at => at.Parameter(i)) with { Numerator = i });
        foreach (var only in variances.GroupBy(one => layout.Name(one.Key).Group).Where(group => group.Count() == 1))
            _known[only.Key] = only.Single().Value;
        var total = Quantity.Variance("Residual", at => at.Residual);
        _known.TryAdd("Residual", total);
        foreach (var (t, term) in layout.Terms.Index())
            total += term.IsIntercept ? Quantity.Constant(Coverage(term)) * variances[layout.Index(t, 0, 0)] : OfTerm(t);
        _known.TryAdd("Total", total);
        foreach (var (i, (t, row, column)) in layout.Parameters.Index()
            .Where(one => one.Item.IsVariance || layout.ListedCovariances.Contains(one.Index)))
        {
            var (term, covariance) =
                (layout.Terms[t], new Quantity(at => at.Parameter(i), double.NegativeInfinity, double.PositiveInfinity));
            _known.TryAdd($"{term.Group}:{term.Columns[column]}{(row == column ? "" : $":{term.Columns[row]}")}",
                variances.GetValueOrDefault(i, covariance));
        }

        var engine = Engine.Of(problem);
        foreach (var (k, figure) in (problem.Structured is null ? [] : engine.Functions(engine.Start(), 1).Figures).Index())
        {
            var name = $"{figure.Group}:{figure.By}{(figure.By is "" ? "" : ":")}{figure.Name}";
            var quantity = Quantity.Variance(name, at => at.Figures[k].Function);
            var isVariance = figure is { Lower: 0, Upper: double.PositiveInfinity };
            _known.TryAdd(name, isVariance ? quantity : new(quantity.Of, figure.Lower, figure.Upper));
        }
    }

    public Quantity Find(Expression expression)
    {
        var name = Spell(expression);
        if (_known.TryGetValue(name, out var exact))
            return exact;

        // a:b is b:a, and case need not match, where that leaves no doubt.
        static string Loose(string text) => string.Join(':', text.ToUpperInvariant().Split(':').Order(StringComparer.Ordinal));
        if (_known.Where(one => Loose(one.Key) == Loose(name)).ToList() is [var only])
            return only.Value;
        while (expression is BinaryExpression joined)
            expression = joined.Left;
        string[] parts = [.. _known.Keys.Where(key => key.StartsWith($"{name}:", StringComparison.OrdinalIgnoreCase))];
        throw _source.Error(expression.Position, parts.Length > 1
            ? $"{name} has several parts; name one of {Words.List(parts)}"
            : $"the model has no component {name}.{Words.DidYouMean(name, _known.Keys)} It has {Words.List([.. _known.Keys])}");
    }

    private static Quantity OfTerm(int t) => Quantity.Variance($"term {t}", at => at.OfTerm(t));

    // The share of the rows that an intercept applies to, which is less than all in a mixture.
    private static double Coverage(RandomTerm term) => Math.Round(term.MeanProducts.Between(term.BasisInverse.T)[0, 0], 12);

    private static string Spell(Expression expression) => expression switch
    {
        NameExpression name => name.Name,
        BinaryExpression { Symbol: ":" } joined => $"{Spell(joined.Left)}:{Spell(joined.Right)}",
        _ => $"{expression}",
    };
}
