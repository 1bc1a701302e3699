using Varcomp.Models.Formulas;
using Varcomp.Models.Growth;
using Varcomp.Tables;

namespace Varcomp.Models;

/// <summary>A growth curve model for a table with one row a subject and one column a time: E(Y) = XBZ, Cov(vec Y) = W ⊗ Σ.</summary>
/// <param name="Responses">The columns of Y, in the order of the times.</param>
public sealed record GrowthSpecification(IReadOnlyList<string> Responses)
{
    /// <summary>The time of each response. Optional with <see cref="Within"/>, where it only places the curves' points.</summary>
    public IReadOnlyList<double> Times { get; init; } = [];

    /// <summary>The degree of the polynomial in time; 1 when neither this nor <see cref="Within"/> is given.</summary>
    public int? Degree { get; init; }

    /// <summary>Z in place of a polynomial: one row a term, one column a time.</summary>
    public double[,]? Within { get; init; }

    /// <summary>X, as the right side of a formula without random terms, such as "0 + Sex".</summary>
    public string Between { get; init; } = "1";

    /// <summary>The structure of W, the covariance among times.</summary>
    public GrowthCovariance Covariance { get; init; } = GrowthCovariance.Unstructured;

    /// <summary>A column that tells independent replicates of one design apart. Their rows pair up in order of appearance.</summary>
    public string? Replicate { get; init; }

    /// <summary>Σ, the known covariance among the rows of one replicate, incomplete rows included; null for the identity.</summary>
    public double[,]? RowCovariance { get; init; }

    /// <summary>Numeric columns to treat as factors.</summary>
    public IReadOnlyList<string> Factors { get; init; } = [];

    /// <summary>The reference level by column, where it is not the first.</summary>
    public IReadOnlyDictionary<string, string> References { get; init; } = new Dictionary<string, string>();

    /// <inheritdoc cref="ModelSpecification.Levels"/>
    public IReadOnlyDictionary<string, IReadOnlyList<string>> Levels { get; init; } = new Dictionary<string, IReadOnlyList<string>>();

    /// <summary>The columns that the model reads, for <see cref="ReadOptions.Columns"/>.</summary>
    public IReadOnlyDictionary<string, ColumnUse> ColumnUses() => FrameModel().ColumnUses();

    internal Formula BetweenFormula()
    {
        var text = Between.Trim();
        if (text.IndexOf('~') > 0 && !text.Contains('`'))
            throw GrowthInput.Error("between", "--between takes only the right side of a formula, such as \"0 + Sex\".");
        var formula = Formula.Parse(text.StartsWith('~') ? text : $"~ {text}");
        return formula.Random.Count + formula.Offsets.Count == 0 ? formula : throw GrowthInput.Error(
            "between", "--between takes no random term or offset. Choose the covariance with --covariance, or use `varcomp fit`.");
    }

    /// <summary>A model that mentions every column in use, so that its frame holds the rows that are complete in all of them.</summary>
    internal ModelSpecification FrameModel()
    {
        var formula = BetweenFormula();
        formula.Offsets.AddRange(Responses.Select(name => new NameExpression(0, name)));
        if (Replicate is not null)
            formula.Random.Add(new RandomPart(new TermList(true, []), new Term([new NameExpression(0, Replicate)]), Correlated: true));
        return new ModelSpecification(formula) { Factors = Factors, References = References, Levels = Levels };
    }
}
