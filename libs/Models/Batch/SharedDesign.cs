using Varcomp.Models.Design;
using Varcomp.Models.Formulas;
using Varcomp.Numerics;
using Varcomp.Tables;

namespace Varcomp.Models.Batch;

/// <summary>A design analysed once, with the rows of X̃ and Z that turn any complete response into cross products.</summary>
internal sealed class SharedDesign
{
    // Beyond this many entries of X̃, each response streams through the rows by itself.
    private const long MostEntries = 50_000_000;

    private readonly Table _table;
    private readonly ModelData _data;
    private readonly PreparedModel _design;
    private readonly ModelFrame _frame;
    private readonly double[]? _rootWeights;
    private readonly List<Covariate> _offsets;
    private readonly GroupedRows[] _groupings;

    // X̃ without its weights, so that a far origin is subtracted before any rounding by them.
    private readonly Matrix _basis;

    // For a design with a spectrum, all the responses, which pass through its one reduction together.
    private readonly Dictionary<string, ResponseData>? _rotated;

    private SharedDesign(Table table, ModelSpecification model, ModelData data, List<string> responses, CancellationToken cancellation)
    {
        (_table, _data, _frame) = (table, data, new ModelFrame(table, model, withResponse: false));
        _rootWeights = ModelBuilder.RootWeights(_frame, model.Weights, out _);
        _offsets = model.Formula.Offsets.ConvertAll(_frame.Numbers);
        _groupings = new RandomEffectsBuilder(model.Formula, _frame, _rootWeights, cancellation).Groupings;
        var (columns, kept) = (new ModelMatrix(model.Formula.Fixed, _frame.Variable).Columns, data.Fixed.Kept);
        _basis = new Matrix(_frame.RowCount, kept.Length);
        ModelMatrix.Fill([.. kept.Select(j => columns[j])], 0, _basis);
        for (var j = 0; j < kept.Length; j++)
        {
            cancellation.ThrowIfCancellationRequested();
            var column = _basis.Column(j);
            Project(column, new double[j]);
            Vectors.SetScaled(column, 1 / Vectors.Norm(Weigh(column.ToArray())), column);
        }

        if (Spectrum.Suits(data.Products))
            (data, _rotated) = Rotate(model, responses, cancellation);
        else if (data.IsRelated)
            data = RelationshipMatrices.Reduce(data, model, null, cancellation).Data;
        _design = new PreparedModel(data);

        // Judged here, so that the responses do not race to do it.
        _ = _design.Design;
    }

    /// <summary>Null if the design is too large to keep, or has a fault that each response must report for itself.</summary>
    public static SharedDesign? Create(Table table, ModelSpecification model, List<string> responses, CancellationToken cancellation)
    {
        if (model.IsGeneralized)
            return null;
        try
        {
            var data = ModelBuilder.ByLevels(table, model, needsResponse: false, cancellation);
            var entries = (long)data.Products.Observations * data.Products.FixedRank;
            return entries <= MostEntries ? new(table, model, data, responses, cancellation) : null;
        }
        catch (InputException)
        {
            return null;
        }
    }

    /// <summary>Null if the response needs a design of its own, for its missing rows or for the judgement of an oddity.</summary>
    public PreparedModel? With(NameExpression name, string formula) =>
        (_rotated is null ? Reduce(name) : _rotated.GetValueOrDefault(name.Name)) is { } response
            ? _design.With(response with { Formula = formula })
            : null;

    private (ModelData, Dictionary<string, ResponseData>) Rotate(
        ModelSpecification model, List<string> names, CancellationToken cancellation)
    {
        var order = _data.Products.Random.Order;
        Limits.CheckMemory(48.0 * names.Count * order, (double)names.Count * order, "Reducing the responses");
        var all = new ResponseData?[names.Count];
        Workers.For(all.Length, worthThreads: true,
            k => all[k] = _table.Contains(names[k]) && _table[names[k]].HasNumbers ? Reduce(new NameExpression(0, names[k])) : null);
        int[] shared = [.. Enumerable.Range(0, all.Length).Where(k => all[k] is not null)];
        var borders = new Matrix(order, shared.Length);
        for (var i = 0; i < shared.Length; i++)
            all[shared[i]]!.Border.CopyTo(borders.Column(i));
        var (data, rotated) = RelationshipMatrices.Reduce(_data, model, borders.T, cancellation);
        return (data, shared.Index().ToDictionary(one => names[one.Item], one => all[one.Item]! with { Rotated = rotated.Row(one.Index) }));
    }

    private ResponseData? Reduce(NameExpression name)
    {
        var all = _table[name.Name].Numbers().Span;
        var values = new double[_frame.RowCount];
        for (var row = 0; row < values.Length; row++)
            values[row] = all[_frame.TableRow(row)];
        var response = new Covariate(values);
        var isBinary = BinaryHints.IsBinary(response);
        if (response.Size is not (< Limits.Magnitude and > 1 / Limits.Magnitude) || (_frame.RowsDropped > 0 && all.Contains(double.NaN)))
            return null;
        foreach (var offset in _offsets)
            Vectors.AddScaled(values, -1, offset.Values.Span);

        var leastSquares = new double[_basis.Columns];
        Project(values, leastSquares);
        var scale = Vectors.Norm(Weigh(values));
        var explained = Vectors.Norm(leastSquares);
        if (isBinary || response.Deviation == 0 || !(scale > explained * Math.Max(1e-13, 1e-6 * response.RelativeSpread)))
            return null;

        Vectors.SetScaled(values, 1 / scale, values);
        var random = _data.Products.Random;
        var border = new Matrix(1, random.Order);
        for (var g = 0; g < _groupings.Length; g++)
            _groupings[g].AddBorder(Matrix.FromRow(values), 0, border.ColumnRange(random.Groups[g].Offset, random.Groups[g].Size));
        var kept = _data.Structured?.Arrange(values);
        return new ResponseData("", $"{name}", response.Mean, border.Data, leastSquares, scale, kept);
    }

    // Gram-Schmidt against as many columns as there are coefficients. The second pass removes what rounding left of the first.
    private void Project(Span<double> values, double[] coefficients)
    {
        var weighted = _rootWeights is null ? values : new double[values.Length];
        for (var pass = 0; pass < 2; pass++)
        {
            for (var j = 0; j < coefficients.Length; j++)
            {
                for (var row = 0; row < _rootWeights?.Length; row++)
                    weighted[row] = values[row] * _rootWeights[row] * _rootWeights[row];
                var part = Vectors.Dot(_basis.Column(j), weighted);
                Vectors.AddScaled(values, -part, _basis.Column(j));
                coefficients[j] += part;
            }
        }
    }

    private double[] Weigh(double[] values)
    {
        for (var row = 0; row < _rootWeights?.Length; row++)
            values[row] *= _rootWeights[row];
        return values;
    }
}
