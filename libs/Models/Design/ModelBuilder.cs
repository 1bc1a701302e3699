using System.Globalization;
using Varcomp.Models.Formulas;
using Varcomp.Numerics;
using Varcomp.Tables;

namespace Varcomp.Models.Design;

/// <summary>What is kept of the rows, with the names and scalings that lead back to the user's terms.</summary>
/// <param name="Response">Null when the model was prepared without one.</param>
/// <param name="ResponseMean">The unweighted mean, before any offset.</param>
/// <param name="Notes">What was noticed in the table.</param>
internal sealed record ModelData(
    string Formula,
    string? Response,
    double ResponseMean,
    int RowsDropped,
    Recipe Recipe,
    FixedEffects Fixed,
    RandomTerm[] Terms,
    Grouping[] Groupings,
    GroupingPair[] Pairs,
    CrossProducts Products,
    Finding[] Notes)
{
    /// <summary>Null unless the residuals or a random term have a structure.</summary>
    public StructuredRows? Structured { get; init; }

    /// <summary>Null unless the model was prepared for robust errors.</summary>
    public ClusteredRows? Clusters { get; init; }

    /// <summary>Null unless the model is fitted in the eigenvectors of its relationship matrix.</summary>
    public Spectrum? Spectrum { get; init; }

    public bool IsRelated => Array.Exists(Terms, term => term.Relationship is not null);

    /// <summary>Tells this model from others, by its formula and the bits of a sum over all its rows.</summary>
    public string Fingerprint => $"{Products.Observations} {BitConverter.DoubleToInt64Bits(Products.ResponseScale):x} {Formula}"
        + (Structured?.Residual.Text is { } residual ? $" {residual}" : "")
        + (Products.Outcomes is { } outcomes ? $" {outcomes.Fingerprint()}" : "");
}

/// <summary>Reduces a table to a model's cross products.</summary>
internal static class ModelBuilder
{
    public static ModelData Build(Table table, ModelSpecification model, bool needsResponse, CancellationToken cancellation)
    {
        var data = ByLevels(table, model, needsResponse, cancellation);
        return data.IsRelated ? RelationshipMatrices.Reduce(data, model, null, cancellation).Data : data;
    }

    /// <summary>All but the work on relationship matrices.</summary>
    public static ModelData ByLevels(Table table, ModelSpecification model, bool needsResponse, CancellationToken cancellation)
    {
        var formula = model.Formula;
        if (needsResponse && formula.Response is null)
            throw formula.Source.Error(0, "a fit needs a response to the left of '~'");
        FamilyRules.Check(model);
        if (model.IsGeneralized)
            return GeneralizedBuilder.Build(table, model, needsResponse, cancellation);
        BinaryHints.RefuseLabels(table, formula);
        var frame = new ModelFrame(table, model, needsResponse || HasResponse(table, formula));
        var matrix = new ModelMatrix(formula.Fixed, frame.Variable);
        var response = needsResponse ? frame.Numbers(formula.Response!) : null;
        if (response?.Deviation == 0 && frame.RowCount > 1)
        {
            throw new InputException(string.Create(CultureInfo.InvariantCulture,
                $"The response {formula.Response} is constant ({response.Mean} in every row), so there is no variation to analyse."));
        }

        var reduction = Reduction.Of(frame, model, [.. matrix.Columns, ResponseColumn(formula, frame, response)], cancellation);
        var data = Assemble(formula, frame, matrix, model.IsStructured ? reduction : reduction with { Structured = null }, response?.Mean,
            frame.RowsDropped, [.. Notes(table, model, frame.RowsDropped, table.RowCount, frame.MissingCounts),
                .. BinaryHints.Warning(formula, BinaryHints.IsBinary(response))]);
        return model.Clusters is null ? data : data with { Clusters = ClusteredRows.Of(model, table, frame, reduction.Structured!.Value) };
    }

    /// <param name="frame">With all the formula's variables evaluated.</param>
    /// <param name="responseMean">Null without a response.</param>
    public static ModelData Assemble(
        Formula formula, ModelFrame frame, ModelMatrix matrix, Reduction reduction, double? responseMean, int dropped, Finding[] notes)
    {
        foreach (var column in frame.UnusedReferences)
        {
            throw new InputException($"{column.Name} has a reference level but is not a factor among the model's effects.")
            { Field = "references" };
        }

        var (loadings, kept, border, unweighted, random, rows, logWeights) = reduction;
        var logDeterminant = 0.0;
        for (var j = 0; j < kept.Length; j++)
            logDeterminant += 2 * Math.Log(loadings[kept[j], j]);
        var last = loadings.Row(loadings.Rows - 1);
        var products = new CrossProducts(random.Matrix, border, last[..^1], last[^1], rows, logWeights, logDeterminant)
        {
            Rows = reduction.Structured?.Basis,
        };
        var effects = new FixedEffects(Array.ConvertAll(matrix.Columns, column => column.Name), kept, matrix.Terms,
            loadings.Slice(0, 0, loadings.Rows - 1, kept.Length).Copy(), unweighted?.Slice(0, 0, kept.Length, kept.Length).Copy());
        var response = responseMean is null ? null : $"{formula.Response}";
        return new ModelData($"{formula}", response, responseMean ?? 0, dropped, frame.Recipe(), effects,
            random.Terms, random.Groupings, random.Pairs(), products, [.. notes, .. frame.Notes])
        { Structured = reduction.Structured?.Rows };
    }

    // A planning sheet may have the response's column with nothing in it yet.
    public static bool HasResponse(Table table, Formula formula) =>
        formula.Response?.Columns().TrueForAll(name => table.Contains(name)
            && ((formula.Response is not NameExpression && !table[name].IsNumeric)
                || table[name].Numbers().Span.ContainsAnyExcept(double.NaN)))
            ?? false;

    public static double[]? RootWeights(ModelFrame frame, string? name, out double logWeights)
    {
        var sum = default(CompensatedSum);
        var weights = name is null ? null : frame.Numbers(new NameExpression(0, name)).Values.ToArray();
        for (var row = 0; row < weights?.Length; row++)
        {
            if (weights[row] <= 0)
            {
                throw new InputException(string.Create(CultureInfo.InvariantCulture,
                    $"The weight {name} is {weights[row]} on {frame.Locate(row)}. "
                    + $"Weights must be positive; to leave a row out, leave its weight empty."))
                { Field = "weights" };
            }

            sum.Add(Math.Log(weights[row]));
            weights[row] = Math.Sqrt(weights[row]);
        }

        logWeights = sum.Value;
        return weights;
    }

    /// <summary>The response less its offsets; zeros without one.</summary>
    public static MatrixColumn ResponseColumn(Formula formula, ModelFrame frame, Covariate? response)
    {
        foreach (var offset in formula.Offsets.ConvertAll(frame.Numbers))
            response = response is null ? null : new Covariate(Vectors.Combine(response.Values.Span, -1, offset.Values.Span));
        return new MatrixColumn($"{formula.Response}", [response ?? new Covariate(new double[frame.RowCount])], [], []);
    }

    public static Finding[] Notes(Table table, ModelSpecification model, int dropped, int rows, Dictionary<string, int> missing)
    {
        HashSet<string> used = new(model.ColumnUses().Keys, StringComparer.OrdinalIgnoreCase);
        List<Finding> notes = [.. table.Notes.Where(note => note.Column is null || used.Contains(note.Column) || note.Code == "SUMMARY_ROW")
            .Select(note => new Finding(note.Code, note.IsWarning ? Severity.Warning : Severity.Info, note.Message))];
        if (dropped > 0)
        {
            notes.Add(new Finding("ROWS_DROPPED", Severity.Info,
                $"{Words.Count(dropped, "row")} of {rows} left out for missing values: {string.Join(", ", Words.Missing(missing))}."));
        }

        return [.. notes];
    }
}
