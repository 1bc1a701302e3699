using Varcomp.Models.Design;
using Varcomp.Numerics;

namespace Varcomp.Models.Validation;

/// <summary>The variance parameters are estimable exactly when K has full rank. Its null vectors name those that are not.</summary>
internal sealed class Identifiability(ModelData data, Problem problem, bool hasResidual = true)
{
    private const double Singular = 1e-10;

    private readonly ParameterLayout _layout = problem.Layout;
    private readonly Likeness _likeness = Likeness.Of(problem);

    public List<Finding> Errors(bool withSingularities)
    {
        // From parameters of the user's columns to those of the conditioned ones.
        var toConditioned = _layout.Congruence(_layout.Map(t => data.Terms[t].BasisInverse));
        double[] whole = toConditioned.T * [.. _likeness.Traces, 0];
        var projected = toConditioned.T * _likeness.Projected;
        List<Finding> errors = [];
        var skipped = new bool[data.Terms.Length];
        foreach (var i in _layout.Variances[..^1])
        {
            if (projected[i] > Singular * whole[i])
                continue;
            skipped[_layout.Parameters[i].Term] = true;
            errors.Add(Confounded(_layout.Parameters[i], isZero: whole[i] == 0));
        }

        if (withSingularities)
            errors.AddRange(Dependencies(skipped).ConvertAll(Inseparable));
        return errors;
    }

    private Finding Confounded(Parameter parameter, bool isZero)
    {
        var term = data.Terms[parameter.Term];
        var label = term.Label(parameter.Row);
        return new Finding("RANDOM_CONFOUNDED_WITH_FIXED", Severity.Error,
            isZero ? $"{term.Columns[parameter.Row]} is zero in every row, so it cannot vary by {term.Group}; drop it from the random term."
            : data.Groupings[term.Grouping].Count == 1 ? $"{data.Groupings[term.Grouping].Name} has only one level, "
                + $"so no variance can be estimated for {label}; drop the term or add levels."
            : $"The fixed effects already account for every difference in {label}, so nothing is left to estimate its variance. "
                + $"Drop the random term, or the fixed term that tells the levels of {term.Group} apart.");
    }

    // The sets of the user's parameters that null vectors of K tie together.
    private List<int[]> Dependencies(bool[] skipped)
    {
        var count = _layout.Residual + 1;
        var (scales, floors) = (new double[count], new double[count]);
        for (var i = 0; i < count; i++)
        {
            // A diagonal entry that has cancelled to rounding error must not be scaled up to one.
            var size = Math.Max(_likeness.Products[i, i], 1e-4 * _likeness.Sizes[i]);
            scales[i] = size > 0 ? 1 / Math.Sqrt(size) : 1;
            floors[i] = (i < _layout.Residual ? skipped[_layout.Parameters[i].Term] : !hasResidual) ? double.PositiveInfinity : Singular;
        }

        var scaled = _likeness.Products.Between(Matrix.FromDiagonal(scales));
        var factor = new Cholesky(scaled, floors);
        List<int[]> sets = [];
        for (var j = 0; j < count; j++)
        {
            if (factor.Pivots.IsDropped(j) && floors[j] == Singular)
                Merge(sets, Involved(factor, scaled, scales, j));
        }

        return sets;
    }

    /// <summary>Adds a set, joined with all that it overlaps.</summary>
    public static void Merge(List<int[]> sets, int[] added)
    {
        var linked = sets.FindAll(set => set.Intersect(added).Any());
        sets.RemoveAll(linked.Contains);
        sets.Add([.. linked.SelectMany(set => set).Union(added).Order()]);
    }

    private int[] Involved(Cholesky factor, Matrix scaled, double[] scales, int dependent)
    {
        var nullVector = factor.Solve(scaled.Row(dependent));
        nullVector[dependent] = -1;
        for (var i = 0; i < nullVector.Length; i++)
            nullVector[i] = Math.Abs(nullVector[i]) > 1e-6 ? nullVector[i] * scales[i] : 0;

        // An entry counts unless it is what rounding leaves when its terms cancel.
        var toUser = _layout.Congruence(_layout.Map(t => data.Terms[t].Basis));
        return [.. Enumerable.Range(0, nullVector.Length).Where(i =>
        {
            var terms = toUser.Row(i).Zip(nullVector, (a, b) => a * b).ToArray();
            return Math.Abs(terms.Sum()) > 1e-6 * terms.Sum(Math.Abs);
        })];
    }

    private Finding Inseparable(int[] set) => new("COMPONENTS_NOT_IDENTIFIABLE", Severity.Error, Explain(set));

    private string Explain(int[] set)
    {
        var names = Words.List(Array.ConvertAll(set, _layout.Label));
        var terms = set.Where(i => i < _layout.Residual).Select(i => data.Terms[_layout.Parameters[i].Term]).Distinct().ToArray();
        var withResidual = set[^1] == _layout.Residual;
        if (Array.Find(terms, term => term.Relationship is not null) is { } related)
        {
            return $"The data cannot tell {names} apart, so only a combination of them can be estimated: among the individuals with "
                + $"rows, {related.Relationship} says nothing that the rest does not. Drop a term, or add rows of relatives.";
        }

        if (withResidual && Array.Find(terms, term => data.Groupings[term.Grouping].MaxRows == 1) is { } single)
        {
            return $"Each level of {single.Group} has one row, so only the sum of its variance and the residual's can be estimated; "
                + (Array.Exists(data.Notes, note => note.Code == "LABELS_NOT_FILLED")
                    ? "if a label is written only on the first of its rows, use --fill-down."
                    : "drop the term or measure some levels twice.");
        }

        if (withResidual && Array.Find(terms, term => data.Groupings[term.Grouping].MaxRows <= term.Width) is { Width: > 1 } saturated)
        {
            return $"The data cannot tell {names} apart, because no level of {saturated.Group} has more rows than effects. For one row a "
                + $"visit, drop the term and give the residuals its matrix, as in --residual \"us(visit | {saturated.Group})\".";
        }

        if (withResidual)
        {
            return $"The data cannot tell {names} apart, because no level repeats a measurement under the same conditions; "
                + "drop the finest random effect or add replicates.";
        }

        if (terms is [{ Width: > 1 } only])
        {
            return $"The data cannot determine {names}, because those columns do not vary enough within the levels of {only.Group}; "
                + "drop the slope from the random term.";
        }

        if (Array.TrueForAll(terms, term => term.Grouping == terms[0].Grouping))
        {
            return Repeated(terms[0].Grouping)
                ?? $"The random terms for {terms[0].Group} repeat an effect, so the data cannot tell {names} apart; "
                    + "keep each in one term only.";
        }

        var identical = terms is [{ IsIntercept: true } a, { IsIntercept: true } b] && Array.Exists(data.Pairs, pair =>
            pair.First == Math.Min(a.Grouping, b.Grouping) && pair.Second == Math.Max(a.Grouping, b.Grouping)
            && pair.FirstNested && pair.SecondNested);
        return identical
            ? $"{names} split the rows in the same way, so only the sum of their variances can be estimated; drop one."
            : $"The data cannot tell {names} apart, so only a combination of them can be estimated; drop one, or add rows that cross them.";
    }

    // Null unless two terms of the grouping have a column of the same name.
    private string? Repeated(int grouping)
    {
        var terms = Array.FindAll(data.Terms, term => term.Grouping == grouping);
        string[] repeated =
            [.. terms.SelectMany(term => term.Columns).CountBy(name => name).Where(one => one.Value > 1).Select(one => one.Key)];
        var parts = Formula.Parse(data.Formula).Random.FindAll(part => Array.Exists(terms, term => term.Group == part.Group));
        if (repeated.Length == 0 || parts.Count == 0)
            return null;
        string[] effects =
            [.. parts.SelectMany(part => part.Effects.Terms).Select(term => string.Join(':', term.Variables.AsEnumerable())).Distinct()];
        var left = string.Join(" + ", parts.Exists(part => part.Effects.Intercept) ? effects.DefaultIfEmpty("1") : ["0", .. effects]);
        var joined = $"({left} {(parts.TrueForAll(part => part.Correlated) ? "|" : "||")} "
            + $"{string.Join(':', parts[0].Grouping.Variables.AsEnumerable())})";
        var names = Words.List(Array.ConvertAll(repeated, name => name == MatrixColumn.InterceptName ? "the intercept" : name));
        return $"More than one random term for {terms[0].Group} has {names}, so the data cannot tell those variances apart. Write {joined}"
            + (repeated.Contains(MatrixColumn.InterceptName) && effects.Length > 0 ? ", or begin all but one of the terms with 0 +." : ".");
    }
}
