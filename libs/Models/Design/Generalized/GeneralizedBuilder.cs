using Varcomp.Models.Covariance;
using Varcomp.Models.Formulas;
using Varcomp.Numerics;
using Varcomp.Tables;

namespace Varcomp.Models.Design;

/// <summary>
/// Makes a generalized model of a design that has kept its rows, unweighted. The family takes the place of the residuals'
/// structure, and the rows go in the order of the largest grouping, so that each pass over them walks through its levels once.
/// </summary>
internal static class GeneralizedBuilder
{
    public static ModelData Build(Table table, ModelSpecification model, bool needsResponse, CancellationToken cancellation)
    {
        var (formula, present) = (model.Formula, needsResponse || HasResponse(table, model));
        var frame = new ModelFrame(table, model, present);
        var matrix = new ModelMatrix(formula.Fixed, frame.Variable);
        var outcomes = new OutcomeReader(table, frame, model).Read(needsResponse, present);
        MatrixColumn[] columns = [.. matrix.Columns, ModelBuilder.ResponseColumn(formula, frame, null)];
        var reduction = Reduction.Of(frame, model with { Weights = null }, columns, cancellation);
        var notes = ModelBuilder.Notes(table, model, frame.RowsDropped, table.RowCount, frame.MissingCounts);
        var design = ModelBuilder.Assemble(formula, frame, matrix, reduction, needsResponse ? 0 : null, frame.RowsDropped, notes);
        var data = With(design, outcomes);
        return needsResponse ? data with { Notes = [.. data.Notes, .. new Separation(data, formula, frame).Findings(cancellation)] } : data;
    }

    /// <summary>Whether the table has some values of the response.</summary>
    public static bool HasResponse(Table table, ModelSpecification model) =>
        (model.Formula.Response is NameExpression { Name: var name } && table.Contains(name) && !table[name].IsNumeric)
        || ModelBuilder.HasResponse(table, model.Formula);

    /// <param name="outcomes">In the order of the frame's rows.</param>
    private static ModelData With(ModelData design, Outcomes outcomes)
    {
        if (outcomes.Nodes > 1 && design.Terms is not ([] or [{ Width: 1, Form: null, Relationship: null }]))
        {
            throw new InputException("--quadrature needs a model whose one random term has one effect and independent levels, "
                + "such as (1 | id). Without it, any terms are fitted by Laplace's approximation.")
            { Field = "quadrature" };
        }

        var (kept, count) = (design.Structured!, outcomes.Values.Length);
        var (starts, firsts) = (kept.Random.Starts, new int[count]);
        for (var row = 0; row < count; row++)
            firsts[row] = starts[row] < starts[row + 1] ? kept.Random.Columns[starts[row]] + 1 : 0;
        var order = new Buckets(firsts, design.Products.Random.Order + 1).Items;
        var places = new int[count];
        for (var i = 0; i < count; i++)
            places[order[i]] = i;
        var form = new StructureForm(outcomes.HasDispersion ? Dispersion.Kind : "known", true, [], []) { Points = Matrix.Identity(1) };
        var rows = kept with { Places = places, Random = Arrange(kept.Random, order), Residual = kept.Residual with { Form = form } };
        double[]? Arranged(double[]? values) => values is null ? null : rows.Arrange(values);

        // This scale says that a usual variance on the link's scale is one.
        var products = design.Products with
        {
            Rows = Arrange(design.Products.Rows!.Value, order),
            ResponseScale = Math.Sqrt(count),
            Outcomes = outcomes with
            {
                Values = rows.Arrange(outcomes.Values),
                Trials = Arranged(outcomes.Trials),
                Weights = Arranged(outcomes.Weights),
                Offsets = Arranged(outcomes.Offsets),
            },
        };
        Finding[] notes = outcomes.Labels is [var other, var happened]
            ? [new("EVENT_LEVEL", Severity.Info, $"The event is {design.Response} = '{happened}', against '{other}'. "
                + $"To turn that round, add --levels \"{design.Response}={happened},{other}\".")]
            : [];
        return design with { Products = products, Structured = rows, Notes = [.. design.Notes, .. notes] };
    }

    private static Matrix Arrange(Matrix rows, int[] order)
    {
        var arranged = new Matrix(rows.Rows, rows.Columns);
        for (var i = 0; i < order.Length; i++)
            Vectors.SetScaled(arranged.Column(i), 1, rows.Column(order[i]));
        return arranged;
    }

    private static RowEntries Arrange(RowEntries rows, int[] order)
    {
        var arranged = new RowEntries(new int[rows.Starts.Length], new int[rows.Columns.Length], new double[rows.Values.Length]);
        for (int i = 0, next = 0; i < order.Length; arranged.Starts[++i] = next)
        {
            for (var entry = rows.Starts[order[i]]; entry < rows.Starts[order[i] + 1]; entry++, next++)
                (arranged.Columns[next], arranged.Values[next]) = (rows.Columns[entry], rows.Values[entry]);
        }

        return arranged;
    }
}
