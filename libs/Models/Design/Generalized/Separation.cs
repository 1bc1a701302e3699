using Varcomp.Models.Formulas;
using Varcomp.Numerics;
using static System.FormattableString;

namespace Varcomp.Models.Design;

/// <summary>Names the terms and levels that fit some responses exactly, so that an estimate would be infinite.</summary>
internal sealed class Separation(ModelData data, Formula formula, ModelFrame frame)
{
    private const int MostCells = 4;

    private readonly Outcomes _outcomes = data.Products.Outcomes!;
    private readonly int[] _places = data.Structured!.Places;

    /// <summary>A random intercept none of whose levels has both outcomes, so that its variance has no bound; null for none.</summary>
    public static RandomTerm? Unmixed(RandomTerm[] terms, CrossProducts products, RowEntries random) =>
        products.Outcomes!.Kind != ResponseFamily.Binomial ? null : Array.Find(terms, term =>
        {
            var (outcomes, group) = (products.Outcomes, products.Random.Groups[term.Grouping]);
            if (term.Relationship is not null || (!term.IsIntercept && term.Columns[0] != MatrixColumn.InterceptName))
                return false;
            double[] events = new double[group.Count], trials = new double[group.Count];
            for (var row = 0; row < outcomes.Values.Length; row++)
            {
                for (var at = random.Starts[row]; at < random.Starts[row + 1]; at++)
                {
                    var (level, column) = Math.DivRem(random.Columns[at] - group.Offset - term.First, group.Width);
                    if (column != 0 || level < 0 || level >= group.Count)
                        continue;
                    (events[level], trials[level]) = (events[level] + outcomes.Values[row], trials[level] + outcomes.TrialsOf(row));
                    if (events[level] > 0 && events[level] < trials[level])
                        return false;
                }
            }

            return trials.Max() > 1;
        });

    public Finding[] Findings(CancellationToken cancellation)
    {
        if (_outcomes.Kind == ResponseFamily.Gamma)
            return [];
        var message = new FixedFit(data.Products, cancellation).Recession() is var (direction, changes) ? Explain(direction, changes)
            : Unmixed(data.Terms, data.Products, data.Structured!.Random) is { } term
                ? $"No level of {term.Group} has both outcomes of {data.Response}, so the variance between its levels has no finite "
                    + $"estimate. Fit one row for each {term.Group}, without that term."
                : null;
        return message is null ? [] : [new Finding("SEPARATION", Severity.Error, message)];
    }

    private string Explain(double[] direction, double[] changes)
    {
        var signs = Array.ConvertAll(_places, place => Math.Sign(changes[place]));
        if (signs[0] != 0 && !signs.AsSpan().ContainsAnyExcept(signs[0]))
            return $"{Outcome(signs[0])} in every row, so there is no variation to analyse.";
        foreach (var term in formula.Fixed.Terms)
        {
            var variables = Array.ConvertAll(term.Variables, variable => frame.Variable(variable));
            if ((Array.TrueForAll(variables, one => one.Factor is not null) ? ByLevels(variables, signs) : ByValue(variables)) is { } cause)
                return cause;
        }

        var (effects, size) = (data.Fixed, Vectors.Norm(direction));
        var coefficients = effects.Condition(Matrix.Identity(direction.Length)) * direction;
        var used = effects.Kept.Where((column, j) => Math.Abs(coefficients[j]) * Vectors.Norm(effects.Loadings.Row(column)) > 1e-6 * size);
        var terms = effects.Terms.Where(term => term.Variables.Length > 0 && used.Any(j => j >= term.First && j < term.First + term.Count));
        return $"A combination of {Words.List([.. terms.Select(term => term.Name)])} fits {data.Response} exactly in "
            + $"{Words.Count(signs.Count(sign => sign != 0), "row")}, the first on "
            + $"{frame.Locate(Array.FindIndex(signs, sign => sign != 0))}, so its coefficients would be infinite. "
            + "Drop one of those terms, or add rows.";
    }

    private string? ByLevels(Variable[] variables, int[] signs)
    {
        var name = string.Join(':', variables.Select(one => one.Name));
        var cells = new GroupedRows(name, Array.ConvertAll(variables, one => one.Factor!));
        var sums = new int[cells.Counts.Length];
        for (var row = 0; row < signs.Length; row++)
            sums[cells.Codes[row]] += signs[row];
        int[] pure = [.. Enumerable.Range(0, sums.Length).Where(cell => sums[cell] != 0 && Math.Abs(sums[cell]) == cells.Counts[cell])];
        var listed = pure.Take(MostCells).Select(cell => $"{Outcome(Math.Sign(sums[cell]))} in "
            + $"{(cells.Counts[cell] == 1 ? "the one row" : $"all {cells.Counts[cell]} rows")} "
            + $"where {name} is '{cells.Grouping.Label(cell)}'");
        return pure.Length == 0 ? null : string.Join("; ", listed)
            + (pure.Length > MostCells ? $"; likewise for {Words.Count(pure.Length - MostCells, "more level")}" : "")
            + $". The effect of {name} would be infinite. Merge such a level with another, leave it out with --where, "
            + $"or make the term random: (1 | {name}).";
    }

    // Whether the two outcomes of a binary response lie on two sides of some value of one covariate.
    private string? ByValue(Variable[] variables)
    {
        if (variables is not [{ Covariates: [var covariate], Name: var name }] || !_outcomes.IsBinary || covariate.Deviation == 0)
            return null;
        var values = covariate.Values.ToArray().Index().ToLookup(one => _outcomes.Values[_places[one.Index]] > 0, one => one.Item);
        var above = values[true].Min() >= values[false].Max() ? 1 : values[false].Min() >= values[true].Max() ? -1 : 0;
        return above == 0 ? null : Invariant($"{Outcome(above)} wherever {name} is above {values[above < 0].Max():G6}, and ")
            + Invariant($"{Outcome(-above)} wherever it is below {values[above > 0].Min():G6}. ")
            + $"The effect of {name} would be infinite. Drop the term, or add rows where the outcomes overlap.";
    }

    private string Outcome(int end) =>
        _outcomes.Labels is { } labels ? $"{data.Response} is '{labels[end > 0 ? 1 : 0]}'"
        : FamilyRules.Counts(formula.Response) is { } counts ? $"{counts[end > 0 ? 1 : 0]} is 0"
        : $"{data.Response} is {(end > 0 ? 1 : 0)}";
}
