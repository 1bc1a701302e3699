using Varcomp.Models.Design;
using Varcomp.Models.Formulas;
using Varcomp.Numerics;
using Varcomp.Tables;

namespace Varcomp.Models.Predicting;

/// <summary>Any table's rows as a fitted model's columns and levels.</summary>
internal sealed class NewRows
{
    private readonly ModelData _data;
    private readonly MatrixColumn[] _fixed;
    private readonly List<TermRows> _terms;

    /// <param name="asFitted">Whether to keep just the rows that the fit would: those with a response.</param>
    public NewRows(ModelData data, Table table, bool asFitted)
    {
        _data = data;
        var model = Specification(data);
        var (formula, weights) = (model.Formula, model.Weights is { } name && table.Contains(name) ? name : null);
        var hasAll = true;
        model.ResidualFormula?.VisitNames((column, _) => hasAll &= column.Constant is not null || table.Contains(column.Name));
        Residual = hasAll ? model.ResidualFormula : null;
        Frame = new ModelFrame(table, model with { Weights = weights, Residual = Residual?.Text }, asFitted, data.Recipe);
        _fixed = new ModelMatrix(formula.Fixed, Frame.Variable).Columns;
        _terms = TermRows.Of(formula, Frame);
        Levels = new int[data.Groupings.Length][];
        for (var t = 0; t < _terms.Count; t++)
        {
            var term = data.Terms[t];
            Levels[term.Grouping] ??= Match(_terms[t].Variables, data.Groupings[term.Grouping]);
            if (term.Form is not null)
                _terms[t] = _terms[t] with { Columns = [.. _terms[t].Columns.OrderBy(column => Array.IndexOf(term.Columns, column.Name))] };
        }

        RootWeights = ModelBuilder.RootWeights(Frame, weights, out _);
        Offset = new double[Frame.RowCount];
        foreach (var offset in formula.Offsets)
            Vectors.AddScaled(Offset, 1, Frame.Numbers(offset).Values.Span);
        if (formula.Response!.Columns().TrueForAll(table.Contains))
            Response = OutcomeReader.Observed(table, Frame, formula.Response, data.Products.Outcomes);
    }

    /// <summary>The level of a row that lies outside a mixture's set.</summary>
    public static int Outside => -2;

    /// <summary>The level of a row whose labels the fit has not seen.</summary>
    public static int Unseen => -1;

    public ModelFrame Frame { get; }

    /// <summary>The residuals' structure, if there is one and the table has its columns.</summary>
    public ResidualFormula? Residual { get; }

    /// <summary>By grouping, each row's level.</summary>
    public int[][] Levels { get; }

    public double[]? RootWeights { get; }

    public double[] Offset { get; }

    /// <summary>By row of the table, not finite where missing; empty when the table has none.</summary>
    public ReadOnlyMemory<double> Response { get; }

    /// <summary>The model with every factor named, so that a column of numeric labels is read as it was.</summary>
    public static ModelSpecification Specification(ModelData data) => new(data.Formula)
    {
        Weights = data.Recipe.Weights,
        Family = data.Products.Family,
        Residual = data.Structured?.Residual.Text,
        Factors = [.. data.Recipe.Variables.Where(variable => variable.Column.Length > 0).Select(variable => variable.Column)],
    };

    /// <summary>Rows of X̃, and for each the aliased column that keeps it from being estimable, or −1.</summary>
    public (Matrix Rows, int[] Obstacles) Fixed(int first, int count) => _data.Fixed.ConditionAll(Fill(_fixed, first, count));

    /// <summary>A term's conditioned columns.</summary>
    public Matrix Random(int term, int first, int count) => Fill(_terms[term].Columns, first, count) * _data.Terms[term].Basis;

    /// <summary>Whether a row has a response, and a fixed part that the data can estimate.</summary>
    public bool CanLend(int row) => double.IsFinite(Response.Span[Frame.TableRow(row)]) && Fixed(row, 1).Obstacles[0] < 0;

    /// <summary>Such a row of [X̃ ỹ], weighted.</summary>
    public double[] Conditioned(int row)
    {
        var (x, products) = (Fixed(row, 1).Rows.Row(0), _data.Products);
        var residual = Response.Span[Frame.TableRow(row)] - Offset[row] - Vectors.Dot(x, products.LeastSquares);
        return Vectors.Scaled(RootWeights?[row] ?? 1, [.. x, residual / products.ResponseScale]);
    }

    private static Matrix Fill(MatrixColumn[] columns, int first, int count)
    {
        var rows = new Matrix(count, columns.Length);
        ModelMatrix.Fill(columns, first, rows);
        return rows;
    }

    /// <summary>Each row's level. It numbers the known combinations one variable at a time, so that no key outgrows two codes.</summary>
    public static int[] Match(Factor[] variables, Grouping grouping)
    {
        int[] known = new int[grouping.Count], levels = new int[variables[0].Codes.Length];
        for (var v = 0; v < variables.Length; v++)
        {
            Dictionary<long, int> numbers = [];
            long size = grouping.Labels[v].Length + 1;
            for (var level = 0; level < known.Length; level++)
            {
                var key = (known[level] * size) + grouping.Codes[v][level];
                known[level] = numbers.TryAdd(key, level) ? level : numbers[key];
            }

            var (labels, codes) = (variables[v].Places(grouping.Labels[v]), variables[v].Codes);
            for (var row = 0; row < levels.Length; row++)
            {
                if (levels[row] >= 0)
                    levels[row] = codes[row] < 0 ? Outside : numbers.GetValueOrDefault((levels[row] * size) + labels[codes[row]], Unseen);
            }
        }

        return levels;
    }
}
