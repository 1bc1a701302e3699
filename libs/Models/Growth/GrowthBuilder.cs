using Varcomp.Models.Design;
using Varcomp.Models.Formulas;
using Varcomp.Numerics;
using Varcomp.Tables;

namespace Varcomp.Models.Growth;

/// <summary>The sufficient statistics of a growth curve model. X̃ is X for all replicates, made orthonormal under Σ⁻¹.</summary>
/// <param name="Means">X̃'Σ⁻¹Y, whose rows are independent with mean B̃Z̃ and covariance W.</param>
/// <param name="Residual">W*, the unbiased unstructured estimate of W.</param>
internal sealed record GrowthData(
    string[] Responses,
    string Between,
    int Rows,
    int RowsDropped,
    int Replicates,
    FixedEffects Fixed,
    WithinDesign Within,
    string Structure,
    NamedMatrix[] Basis,
    Matrix Means,
    Matrix Residual,
    GrowthGroup[] Groups,
    Finding[] Notes)
{
    public int ResidualDf => Rows - Means.Rows;
}

/// <summary>Validates a growth curve model and reduces a table to its sufficient statistics, in time linear in the rows.</summary>
internal static class GrowthBuilder
{
    // A residual below this share of its response is rounding error.
    private const double Rounding = 1e-14;

    public static GrowthData Build(Table table, GrowthSpecification model, CancellationToken cancellation)
    {
        var formula = model.BetweenFormula();
        var responses = Responses(table, model, formula);
        List<Finding> notes =
            [.. table.Notes.Select(note => new Finding(note.Code, note.IsWarning ? Severity.Warning : Severity.Info, note.Message))];
        var within = WithinDesign.Create(model, notes);
        var basis = Basis(model.Covariance, responses, within, cancellation);

        var frame = new ModelFrame(table, model.FrameModel(), withResponse: false);
        var matrix = new ModelMatrix(formula.Fixed, frame.Variable);
        var x = matrix.Columns;
        CheckBetween(frame, x.Length, within.Terms);
        var y = Array.ConvertAll(responses, name => new MatrixColumn(name, [frame.Numbers(new NameExpression(0, name))], [], []));
        var between = new BetweenRows(table, frame, formula);
        var replicates = new ReplicatedRows(table, frame, model.Replicate, between);

        var conditioner = new Conditioner([.. x, .. y], frame.RowCount, null, endsWithResponse: true, cancellation);
        int[] kept = [.. Enumerable.Range(0, x.Length).Where(j => !conditioner.Aliased[j])];
        CheckRows(model.Covariance, frame, kept.Length, within);
        var gram = model.RowCovariance is { } sigma
            ? replicates.WhitenedGram(conditioner, sigma, cancellation)
            : conditioner.Gram(cancellation);
        var (loadings, means, squares) = Reduce(gram, conditioner.Lower, kept, x.Length);

        var effects = new FixedEffects(Array.ConvertAll(x, column => column.Name), kept, matrix.Terms, loadings, null);
        var groups = between.Groups(x, y, notes);
        notes.AddRange(frame.Notes);
        notes.AddRange(Notes(model.Covariance, frame, effects, within.Times));
        return new GrowthData(responses, model.Between, frame.RowCount, frame.RowsDropped, replicates.Count, effects, within,
            model.Covariance.Name, basis, means, 1.0 / (frame.RowCount - kept.Length) * squares, groups,
                [.. notes.OrderBy(note => note.Severity)]);
    }

    private static string[] Responses(Table table, GrowthSpecification model, Formula between)
    {
        if (model.Responses.Count is < 1 or > GrowthInput.MostTimes)
            throw GrowthInput.Error("responses", $"--responses takes 1 to {GrowthInput.MostTimes} columns, not {model.Responses.Count}.");
        var others = between.Predictors().Keys.Append(model.Replicate).OfType<string>().Select(name => table[name]).ToHashSet();
        HashSet<Column> seen = [];
        foreach (var column in model.Responses.Select(name => table[name]))
        {
            if (!seen.Add(column))
                throw GrowthInput.Error("responses", $"--responses names {column.Name} twice.");
            if (others.Contains(column))
                throw GrowthInput.Error("responses", $"The response {column.Name} cannot also be in --between or --replicate.");
        }

        return [.. model.Responses.Select(name => table[name].Name)];
    }

    private static NamedMatrix[] Basis(GrowthCovariance structure, string[] responses, WithinDesign within, CancellationToken cancellation)
    {
        CovarianceBasis.CheckSize(structure, responses.Length, within.Terms);
        NamedMatrix[] supplied = [.. structure.Basis.Select(member => new NamedMatrix(member.Name, GrowthInput.ToSymmetric(
            member.Matrix, responses.Length, "basis", $"the basis matrix {member.Name}", $"there are {responses.Length} responses")))];

        // The matrices of the other structures share no entry.
        if (structure.Name is not ("unstructured" or "diagonal" or "toeplitz"))
        {
            var field = supplied.Length > 0 ? "basis" : "covariance";
            new CovarianceBasis(structure.Name, responses, within, supplied).RequireIndependent(field, cancellation);
        }

        if (supplied.CountBy(member => member.Name).FirstOrDefault(name => name.Value > 1).Key is { } repeated)
            throw GrowthInput.Error("basis", $"Two basis matrices are named {repeated}; give each a name of its own.");
        return supplied;
    }

    private static void CheckBetween(ModelFrame frame, int columns, int terms)
    {
        if (frame.UnusedReferences.FirstOrDefault() is { } unused)
            throw GrowthInput.Error("references", $"{unused.Name} has a reference level but is not a factor in --between.");
        if (columns * terms > GrowthInput.MostCoefficients)
        {
            throw GrowthInput.Error("between", $"B would have {columns} rows and {terms} columns, over the limit of "
                + $"{GrowthInput.MostCoefficients} coefficients. Use fewer levels in --between.");
        }
    }

    private static void CheckRows(GrowthCovariance structure, ModelFrame frame, int rank, WithinDesign within)
    {
        if (rank == 0)
            throw GrowthInput.Error("between", "--between has no column that is not zero. Use \"1\" for a single curve.");
        var needed = structure == GrowthCovariance.Unstructured ? within.Times.Length
            : structure == GrowthCovariance.RandomCoefficients ? within.Terms : 1;
        if (frame.RowCount - rank >= needed)
            return;
        var dropped = frame.RowsDropped > 0 ? $", after {frame.RowsDropped} were left out for missing values" : "";
        var remedy = needed > 1 ? "Choose a structure with fewer components, or fewer terms" : "Use fewer terms";
        throw GrowthInput.Error("covariance", $"There are too few rows for the {structure} covariance: it needs {rank + needed} "
            + $"({rank} for --between and {needed} more) but has {frame.RowCount}{dropped}. {remedy} in --between.");
    }

    // The Gram matrix is of the conditioned columns C, with [X Y] = C·lower'. Its factor removes what is left of their overlap.
    private static (Matrix Loadings, Matrix Means, Matrix Squares) Reduce(Matrix gram, Matrix lower, int[] kept, int width)
    {
        var times = gram.Rows - width;
        var byKept = gram.SelectColumns(kept);
        var factor = new Cholesky(byKept.SelectRows(kept), GrowthInput.Definite);
        if (!factor.HasFullRank || !double.IsFinite(gram.Trace()))
            throw GrowthInput.Error("row_covariance", "The row covariance is too near to singular to separate the columns of --between.");
        var overlap = factor.Forward(byKept.RowRange(width, times));
        var loadings = lower.SelectColumns(kept) * factor.Lower;
        var own = lower.Slice(width, width, times, times);
        var means = (loadings.RowRange(width, times) + (own * overlap)).T.Copy();
        var squares = (gram.Slice(width, width, times, times) - (overlap * overlap.T)).Between(own).Symmetrized();
        for (var t = 0; t < times; t++)
        {
            if (Math.Sqrt(squares[t, t]) > Rounding * Vectors.Norm(means.Column(t)))
                continue;
            for (var other = 0; other < times; other++)
                squares[t, other] = squares[other, t] = 0;
        }

        return (loadings.RowRange(0, width).Copy(), means, squares);
    }

    private static IEnumerable<Finding> Notes(GrowthCovariance structure, ModelFrame frame, FixedEffects effects, double[] times)
    {
        if (frame.RowsDropped > 0)
        {
            yield return new Finding("ROWS_DROPPED", Severity.Warning, $"{Words.Count(frame.RowsDropped, "row")} of "
                + $"{frame.RowCount + frame.RowsDropped} left out for missing values: {string.Join(", ", frame.Missing)}. "
                + "`varcomp fit`, on a table with one row a measurement, keeps subjects who miss a time.");
        }

        if (effects.Kept.Length < effects.Columns.Length)
        {
            string[] aliased = [.. effects.Columns.Where((_, j) => Array.IndexOf(effects.Kept, j) < 0)];
            yield return new Finding("ALIASED_COLUMNS", Severity.Warning, $"Columns of --between that are combinations of "
                + $"earlier ones have their coefficients set to zero: {Words.List(aliased)}. "
                + "Only functions that do not depend on this can be tested.");
        }

        double[] gaps = [.. times.Skip(1).Zip(times, (time, before) => time - before)];
        if (structure == GrowthCovariance.Toeplitz && Array.Exists(gaps, gap => Math.Abs(gap - gaps[0]) > 1e-6 * Math.Abs(gaps[0])))
            yield return new Finding("UNEQUAL_SPACING", Severity.Warning,
                "The times are not evenly spaced, but toeplitz lags count columns.");
    }
}
