using Varcomp.Models.Formulas;
using Varcomp.Tables;

namespace Varcomp.Models;

/// <summary>A model formula in lme4's language, parsed and expanded.</summary>
public sealed class Formula
{
    private Formula(string text)
    {
        Source = new SourceText(text, "formula");
        (Response, var right) = Parser.Parse(Source);
        if (FamilyRules.Counts(Response) is { } counts)
        {
            if (counts.Length != 2 || Response!.Columns().Count == 0)
                throw Source.Error(Response!.Position, "the form is cbind(events, others)");
            Array.ForEach(counts, new Checker(Source).Number);
        }
        else if (Response is not null)
        {
            new Checker(Source).Number(Response);
            new Checker(Source).Variable(Response);
        }

        var algebra = new TermAlgebra(Source);
        var terms = algebra.Ordered(right);
        Mixture = FindMixture(terms);

        // A mixture's means stand in for the intercept, which only the first factor can do.
        Fixed = Mixture is null
            ? new TermList(algebra.Intercept, terms)
            : new TermList(false, [.. terms.OrderBy(term => !IsMixture(term))]);
        foreach (var special in algebra.Specials)
        {
            AddSpecial(special);
            MixturePlace = special.Position < Mixture?.Position ? Random.Count : MixturePlace;
        }

        if (Array.Find(terms, term => term.Variables is [var only] && $"{only}" == $"{Response}") is { } repeated)
            throw Source.Error(repeated.Variables[0].Position, $"the response {Response} cannot also be a predictor");
    }

    public bool HasResponse => Response is not null;

    internal SourceText Source { get; }

    internal Expression? Response { get; }

    internal TermList Fixed { get; }

    internal List<Expression> Offsets { get; } = [];

    internal List<RandomPart> Random { get; } = [];

    /// <summary>The names that its related terms use.</summary>
    internal IEnumerable<string> Relationships => Random.Select(part => part.Relationship).OfType<string>().Distinct();

    internal CallExpression? Mixture { get; }

    /// <summary>The number of random parts written before the mixture.</summary>
    internal int MixturePlace { get; }

    /// <exception cref="InputException">The text is not a formula; the message points at the place.</exception>
    public static Formula Parse(string text) => new(text);

    public override string ToString() => Source.Text;

    /// <summary>How the right-hand side uses each column, in order of first mention.</summary>
    /// <param name="isColumn">Tells a column from a constant such as pi; without it, all are taken for columns.</param>
    internal Dictionary<string, ColumnUse> Predictors(Predicate<NameExpression>? isColumn = null)
    {
        Dictionary<string, ColumnUse> uses = [];
        AddTerms(Fixed);
        foreach (var offset in Offsets)
            Add(offset, grouping: false);
        foreach (var part in Random)
        {
            AddTerms(part.Effects);
            foreach (var variable in part.Grouping.Variables)
                Add(variable, grouping: true);
        }

        return uses;

        void AddTerms(TermList list)
        {
            foreach (var term in list.Terms)
                Array.ForEach(term.Variables, variable => Add(variable, grouping: false));
        }

        void Add(Expression variable, bool grouping) => Functions.VisitNames(variable, grouping, (name, use) =>
        {
            if (isColumn?.Invoke(name) ?? true)
                uses[name.Name] = (uses.TryGetValue(name.Name, out var earlier) ? earlier : 0) | use;
        });
    }

    /// <summary>Every variable and offset of the right-hand side, with repeats.</summary>
    internal IEnumerable<Expression> Variables() => Random.SelectMany(part => part.Effects.Terms.Append(part.Grouping))
        .Concat(Fixed.Terms).SelectMany(term => term.Variables).Concat(Offsets);

    private static bool IsMixture(Term term) => term.Variables is [var only] && Functions.IsMixture(only);

    private CallExpression? FindMixture(Term[] terms)
    {
        var own = Array.Find(terms, IsMixture)?.Variables[0];
        RefuseMixtures(terms, own);
        return own as CallExpression;
    }

    private void RefuseMixtures(IEnumerable<Term> terms, Expression? allowed)
    {
        foreach (var term in terms)
        {
            if (Array.Find(term.Variables, variable => Functions.IsMixture(variable) && variable != allowed) is { } stray)
                throw Source.Error(stray.Position, "a formula can have one mixture(), as a term of its own");
        }
    }

    private void AddSpecial(Expression special)
    {
        var (tag, bar) = StructureTag.IsTagged(special)
            ? StructureTag.Read((CallExpression)special, Source)
            : (null, (special as ParenthesesExpression)?.Inner as BinaryExpression);
        (var related, bar) = RelatedTag.Marks(special) ? RelatedTag.Read((CallExpression)special, Source) : ((string?)null, bar);
        if (bar is null)
        {
            new Checker(Source).Variable(special);
            Offsets.Add(special.Children[0]);
            return;
        }

        var algebra = new TermAlgebra(Source);
        var terms = algebra.Ordered(bar.Left);
        if (algebra.Specials.Count > 0)
            throw Source.Error(algebra.Specials[0].Position, $"{algebra.Specials[0]} cannot be inside a random term");
        var groupings = new TermAlgebra(Source).Written(bar.Right);
        RefuseMixtures([.. terms, .. groupings], allowed: null);
        if ((terms.Length == 0 && !algebra.Intercept) || groupings.Count == 0)
            throw Source.Error(special.Position, "this random term is empty");
        foreach (var grouping in groupings)
        {
            Random.Add(new RandomPart(new TermList(algebra.Intercept, terms), grouping, Correlated: bar.Symbol == "|")
            { Tag = tag, Relationship = related });
        }
    }
}
