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
    private readonly PreparedModel _design;
    private readonly ModelFrame _frame;
    private readonly double[]? _rootWeights;
    private readonly List<Covariate> _offsets;
    private readonly GroupedRows[] _groupings;

    // X̃ without its weights, so that a far origin is subtracted before any rounding by them.
    private readonly Matrix _basis;

    private SharedDesign(Table table, ModelSpecification model, PreparedModel design, CancellationToken cancellation)
    {
        (_table, _design, _frame) = (table, design, new ModelFrame(table, model, withResponse: false));
        _rootWeights = ModelBuilder.RootWeights(_frame, model.Weights, out _);
        _offsets = model.Formula.Offsets.ConvertAll(_frame.Numbers);
        _groupings = new RandomEffectsBuilder(model.Formula, _frame, _rootWeights, cancellation).Groupings;
        var (columns, kept) = (new ModelMatrix(model.Formula.Fixed, _frame.Variable).Columns, design.Data.Fixed.Kept);
        _basis = new Matrix(_frame.RowCount, kept.Length);
        ModelMatrix.Fill([.. kept.Select(j => columns[j])], 0, _basis);
        for (var j = 0; j < kept.Length; j++)
        {
            cancellation.ThrowIfCancellationRequested();
            var column = _basis.Column(j);
            Project(column, new double[j]);
            Vectors.SetScaled(column, 1 / Vectors.Norm(Weigh(column.ToArray())), column);
        }
    }

    /// <summary>Null if the design is too large to keep, or has a fault that each response must report for itself.</summary>
    public static SharedDesign? Create(Table table, ModelSpecification model, CancellationToken cancellation)
    {
        try
        {
            var design = PreparedModel.CreateDesign(table, model, cancellation);
            var entries = (long)design.Design.Observations * design.Design.FixedRank;
            return entries <= MostEntries ? new(table, model, design, cancellation) : null;
        }
        catch (InputException)
        {
            return null;
        }
    }

    /// <summary>Null if the response needs a design of its own, for its missing rows or for the judgement of an oddity.</summary>
    public PreparedModel? With(NameExpression name, string formula)
    {
        var all = _table[name.Name].Numbers().Span;
        var values = new double[_frame.RowCount];
        for (var row = 0; row < values.Length; row++)
            values[row] = all[_frame.TableRow(row)];
        var response = new Covariate(values);
        if (response.Size is not (< Limits.Magnitude and > 1 / Limits.Magnitude) || (_frame.RowsDropped > 0 && all.Contains(double.NaN)))
            return null;
        foreach (var offset in _offsets)
            Vectors.AddScaled(values, -1, offset.Values.Span);

        var leastSquares = new double[_basis.Columns];
        Project(values, leastSquares);
        var scale = Vectors.Norm(Weigh(values));
        var explained = Vectors.Norm(leastSquares);
        if (response.Deviation == 0 || !(scale > explained * Math.Max(1e-13, 1e-6 * response.RelativeSpread)))
            return null;

        Vectors.SetScaled(values, 1 / scale, values);
        var random = _design.Data.Products.Random;
        var border = new Matrix(1, random.Order);
        for (var g = 0; g < _groupings.Length; g++)
            _groupings[g].AddBorder(Matrix.FromRow(values), 0, border.ColumnRange(random.Groups[g].Offset, random.Groups[g].Size));
        var kept = _design.Data.Structured?.Arrange(values);
        return _design.With(new ResponseData(formula, $"{name}", response.Mean, border.Data, leastSquares, scale, kept));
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
