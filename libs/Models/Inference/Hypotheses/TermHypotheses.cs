using Varcomp.Models.Design;
using Varcomp.Numerics;

namespace Varcomp.Models.Inference;

/// <summary>
/// The hypotheses of types 1, 2 and 3 (Goodnight, 1978), as rows over X̃'s coefficients. The rows are lmerTest's and not
/// merely equivalent to them, because Satterthwaite's degrees of freedom depend on how a hypothesis is written.
/// </summary>
internal sealed class TermHypotheses(FixedEffects effects, Recipe recipe)
{
    private readonly MatrixTerm[] _terms = Array.FindAll(effects.Terms, term => term.Variables.Length > 0);

    /// <summary>A term whose columns are all aliased has no rows.</summary>
    public IEnumerable<(string Term, Matrix Rows)> Of(int type)
    {
        var estimable = type == 3 && _terms.Length > 1 ? TypeThree() : null;
        foreach (var term in _terms)
        {
            var own = Columns(term);
            yield return (term.Name, type == 1 || _terms.Length == 1 ? Sequential([.. Enumerable.Range(0, own.FirstOrDefault())], own)
                : estimable is not null ? effects.Condition(estimable[term.Name])
                : TypeTwo(term, own));
        }
    }

    // The term's places among the kept columns.
    private int[] Columns(MatrixTerm term) =>
        [.. Enumerable.Range(term.First, term.Count).Select(column => Array.BinarySearch(effects.Kept, column)).Where(place => place >= 0)];

    // The terms that cross this one with further factors.
    private MatrixTerm[] Containing(MatrixTerm term) => Array.FindAll(_terms, other =>
        other.Variables.Length > term.Variables.Length && !term.Variables.Except(other.Variables).Any()
        && other.Variables.Except(term.Variables).All(name => recipe[name].Levels is not null || IsMatrix(name)));

    // As in R, these make matrices rather than plain covariates.
    private static bool IsMatrix(string name) =>
        name.Split('(') is ["poly" or "scale" or "ns" or "bs" or "splines::ns" or "splines::bs", _, ..];

    private Matrix TypeTwo(MatrixTerm term, int[] own)
    {
        var containing = Containing(term);
        return containing.Length == 0
            ? effects.Condition(Matrix.Identity(effects.Kept.Length).SelectRows(own))
            : Sequential([.. Enumerable.Range(0, effects.Kept.Length).Except(own).Except(containing.SelectMany(Columns))], own);
    }

    // Each column's least-squares coefficient when it is entered after those before it.
    private Matrix Sequential(int[] before, int[] own)
    {
        var order = effects.Kept.Length;
        var root = effects.UnweightedGram is { } gram ? new Cholesky(gram).Lower : Matrix.Identity(order);
        var columns = effects.Loadings.SelectRows(effects.Kept);
        var basis = new RowBasis(order);
        List<double[]> rows = [];
        foreach (var column in before.Concat(own))
        {
            var vector = effects.UnweightedGram is null ? columns.Row(column) : root.T * columns.Row(column);
            if (own.Contains(column) && basis.Remainder(vector) is var rest)
                rows.Add(Vectors.Scaled(1 / Vectors.Dot(rest, rest), root * rest));
            basis.Add(vector, 0);
        }

        return Matrix.FromRows(rows, order);
    }

    // Each term's estimable functions in the model with a column for every level, made orthogonal to those of the terms containing it.
    private Dictionary<string, Matrix> TypeThree()
    {
        var (general, coding) = new FullCoding(effects, recipe).GeneralForm();
        Dictionary<string, Matrix> functions = [];
        foreach (var term in _terms)
        {
            var basis = RowBasis.Of(general.SelectRows([.. Containing(term).SelectMany(Columns)]), 1e-9);
            var rows = Array.ConvertAll(Columns(term), column => basis.Remainder(general.Row(column)));
            functions[term.Name] = Matrix.FromRows(rows, general.Columns) * coding;
        }

        return functions;
    }
}
