using Varcomp.Models.Design;

namespace Varcomp.Models.Validation;

/// <summary>Finds what a design cannot estimate, or estimates poorly (Miller, 1973; Hartley, Rao and LaMotte, 1978).</summary>
internal static class DesignValidator
{
    private const int FewLevels = 5;
    private const double HighOverlap = 2.0 / 3;

    public static Finding[] Validate(ModelData data, Problem problem)
    {
        var errors = Errors(data, problem);
        List<Finding> findings = [.. errors];
        if (data.Fixed.Kept.Length < data.Fixed.Columns.Length)
            findings.Add(AliasedColumns(data.Fixed));
        foreach (var grouping in Array.FindAll(data.Groupings, grouping => grouping.Count is > 1 and < FewLevels))
        {
            findings.Add(new Finding("FEW_LEVELS", Severity.Warning,
                $"{grouping.Name} has only {grouping.Count} levels, so its variance will be poorly known. "
                + "More rows will not sharpen it; more levels will. If only these levels matter, make it a fixed effect."));
        }

        foreach (var pair in data.Pairs)
        {
            // Identical groupings with the same effects are an error already.
            var isReported = pair.FirstNested && pair.SecondNested && errors.Count > 0;
            if (Math.Min(pair.Overlap, pair.ReverseOverlap) > HighOverlap + 1e-12 && !isReported)
            {
                findings.Add(new Finding("NEARLY_CONFOUNDED", Severity.Warning,
                    $"{data.Groupings[pair.First].Name} and {data.Groupings[pair.Second].Name} split the rows in nearly the same way "
                    + $"(overlap {pair.Overlap:0.00} and {pair.ReverseOverlap:0.00}), "
                    + "so their sum is known far better than either variance. Add rows that cross them, or drop one."));
            }
        }

        Finding[] notes = problem.Structured is { } design ? [.. LagOrder.Of(design), .. data.Notes] : data.Notes;
        findings.AddRange(Array.FindAll(notes, note => note.Severity == Severity.Warning));
        findings.AddRange(Array.FindAll(notes, note => note.Severity == Severity.Info));
        return [.. findings];
    }

    private static List<Finding> Errors(ModelData data, Problem problem)
    {
        var (rows, rank, parameters) = (data.Products.Observations, data.Products.FixedRank, problem.ParameterCount);
        List<Finding> errors = [];
        if (rows < rank + parameters)
        {
            errors.Add(new Finding("TOO_FEW_OBSERVATIONS", Severity.Error,
                $"{Words.Count(rows, "row")} cannot estimate {Words.Count(rank, "fixed effect")} and "
                + $"{Words.Count(parameters, "variance parameter")}, which need at least {rank + parameters}. "
                + "Collect more rows or drop terms."));
        }

        if (rows > rank)
        {
            errors.AddRange(data.Products.Outcomes is not null
                ? new GeneralizedIdentifiability(data, problem).Errors(withSingularities: errors.Count == 0)
                : problem.Structured is null ? new Identifiability(data, problem).Errors(withSingularities: errors.Count == 0)
                : new StructuredIdentifiability(data, problem).Errors(withSingularities: errors.Count == 0));
        }

        return errors.Count > 0 ? errors : [.. Array.FindAll(data.Notes, note => note.Severity == Severity.Error)];
    }

    private static Finding AliasedColumns(FixedEffects effects)
    {
        string[] names = [.. effects.Columns.Where((_, column) => Array.IndexOf(effects.Kept, column) < 0)];
        return new Finding("FIXED_RANK_DEFICIENT", Severity.Warning, names.Length == 1
            ? $"{names[0]} is zero or a combination of earlier columns, so it was dropped and they carry its effect. "
                + "Remove the redundant term, or add rows that separate it."
            : $"{Words.List(names)} are zero or combinations of earlier columns, so they were dropped and those carry their effects. "
                + "Remove the redundant terms, or add rows that separate them.");
    }
}
