using Varcomp.Models.Formulas;
using Varcomp.Tables;

namespace Varcomp.Models;

/// <summary>A formula, and the choices that say how to read a table's columns for it.</summary>
public sealed record ModelSpecification(Formula Formula)
{
    public ModelSpecification(string formula)
        : this(Formula.Parse(formula))
    {
    }

    /// <summary>A column of positive precision weights: a row's residual variance is the residual component over its weight.</summary>
    public string? Weights { get; init; }

    /// <summary>The residuals' covariance, such as "us(visit | subject)"; null for one variance and no correlation.</summary>
    /// <exception cref="InputException">The text is no structure; the message points at the place.</exception>
    public string? Residual
    {
        get => ResidualFormula?.Text;
        init => ResidualFormula = value is null ? null : ResidualFormula.Parse(value);
    }

    /// <summary>The column, or "a:b", of the independent clusters that robust errors need. It changes no estimate.</summary>
    public string? Clusters { get; init; }

    /// <summary>Any but the Gaussian makes the model a generalized one, whose weights multiply each row's log-likelihood.</summary>
    public ResponseFamily Family { get; init; }

    /// <summary>Null for the family's usual one: the logit for the binomial, and else the logarithm.</summary>
    public LinkFunction? Link { get; init; }

    /// <summary>The nodes of adaptive Gauss-Hermite quadrature, for one term of one effect. One is Laplace's approximation.</summary>
    public int Quadrature { get; init; } = 1;

    /// <summary>Numeric columns to treat as factors.</summary>
    public IReadOnlyList<string> Factors { get; init; } = [];

    /// <summary>The reference level by column, where it is not the first.</summary>
    public IReadOnlyDictionary<string, string> References { get; init; } = new Dictionary<string, string>();

    /// <summary>By column, all its levels in the order that they are to have. It makes a numeric column a factor.</summary>
    public IReadOnlyDictionary<string, IReadOnlyList<string>> Levels { get; init; } = new Dictionary<string, IReadOnlyList<string>>();

    /// <summary>The pedigrees and matrices by the names that the formula's related() terms give them.</summary>
    public IReadOnlyDictionary<string, Relationship> Relationships { get; init; } = new Dictionary<string, Relationship>();

    /// <summary>The centres, knots and the like of the formula's functions, where another table has fixed them.</summary>
    internal Dictionary<string, double[]>? Learned { get; init; }

    internal ResidualFormula? ResidualFormula { get; private init; }

    internal bool IsGeneralized => Family != ResponseFamily.Gaussian;

    internal LinkFunction ChosenLink => Link ?? FamilyRules.Links(Family)[0];

    /// <summary>A family stands in the place of a residual structure.</summary>
    internal bool IsStructured => IsGeneralized || ResidualFormula is not null || Formula.Random.Exists(part => part.Tag is not null);

    /// <summary>Whether the prepared model holds its rows.</summary>
    internal bool KeepsRows => IsStructured || Clusters is not null;

    internal string[] ClusterColumns => Clusters switch
    {
        null => [],
        ['`', .. var name, '`'] when !name.Contains('`', StringComparison.Ordinal) => [name],
        _ => Array.ConvertAll(Clusters.Split(':', StringSplitOptions.TrimEntries), part => part.Trim('`')),
    };

    /// <summary>The columns that the model reads, for <see cref="ReadOptions.Columns"/>.</summary>
    public IReadOnlyDictionary<string, ColumnUse> ColumnUses()
    {
        var uses = Predictors();
        if (Formula.Response is not null)
            Functions.VisitNames(Formula.Response, false, (name, use) => Add(name.Name, use));
        foreach (var column in Factors.Concat(Levels.Keys).Concat(ClusterColumns))
            Add(column, ColumnUse.Labels);
        foreach (var column in References.Keys)
            Add(column, uses.ContainsKey(column) ? 0 : ColumnUse.Labels);
        if (Weights is not null)
            Add(Weights, ColumnUse.Values);
        return uses;

        void Add(string column, ColumnUse added) => uses[column] = (uses.TryGetValue(column, out var use) ? use : 0) | added;
    }

    /// <summary>How the right-hand side and the residuals' structure use each column.</summary>
    /// <param name="isColumn">Tells a column from a constant such as pi; without it, all are taken for columns.</param>
    internal Dictionary<string, ColumnUse> Predictors(Predicate<NameExpression>? isColumn = null)
    {
        var uses = Formula.Predictors(isColumn);
        ResidualFormula?.VisitNames((name, use) =>
        {
            if (isColumn?.Invoke(name) ?? true)
                uses[name.Name] = (uses.TryGetValue(name.Name, out var earlier) ? earlier : 0) | use;
        });
        return uses;
    }
}
