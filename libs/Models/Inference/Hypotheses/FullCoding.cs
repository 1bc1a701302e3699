using Varcomp.Models.Design;
using Varcomp.Numerics;

namespace Varcomp.Models.Inference;

/// <summary>
/// The model with a column for every level of every factor, related to the coded one without seeing a row. Each column is a
/// sum of products of indicators, because a reference level's indicator is one less those of the other levels.
/// </summary>
internal sealed class FullCoding(FixedEffects effects, Recipe recipe)
{
    /// <summary>
    /// The general form of estimable functions, a row for each kept column, and those columns in the full model's terms.
    /// </summary>
    public (Matrix Functions, Matrix Coding) GeneralForm()
    {
        var size = effects.Terms.Sum(term => term.Variables.Aggregate(1.0, (count, name) => count * recipe[name].Size));
        Limits.CheckMemory(32 * size * size, size * size, "Tests of type 3");
        List<List<(string Product, int Sign)>> columns = [];
        var coding = new Matrix((int)size, effects.Columns.Length);
        foreach (var term in effects.Terms)
        {
            foreach (var cell in Cells(term))
            {
                Coded(term, cell).ForEach(coded => coding[columns.Count, coded.Column] = coded.Value);
                columns.Add(Expand(term, cell));
            }
        }

        var products = columns.SelectMany(column => column).Select(part => part.Product).Distinct()
            .Index().ToDictionary(x => x.Item, x => x.Index);
        var full = new Matrix(products.Count, columns.Count);
        foreach (var (j, column) in columns.Index())
            column.ForEach(part => full[products[part.Product], j] = part.Sign);
        var own = full * coding;
        var weights = Rounded(new Cholesky(own.T * own, 1e-9).Solve(own.T * full));
        return (Aliases().T * weights, coding.SelectColumns(effects.Kept));
    }

    // All but the weights of polynomial contrasts are whole numbers.
    private static Matrix Rounded(Matrix matrix)
    {
        foreach (ref var weight in matrix.Data.AsSpan())
            weight = Math.Abs(weight - Math.Round(weight)) < 5e-9 ? Math.Round(weight) : weight;
        return matrix;
    }

    // The columns of a term that are not zero in a cell. A covariate's columns are its cells.
    private List<(int Column, double Value)> Coded(MatrixTerm term, int[] cell)
    {
        var (product, stride) = (new List<(int Column, double Value)> { (term.First, 1) }, 1);
        foreach (var (v, variable) in term.Variables.Select(name => recipe[name]).Index())
        {
            var allLevels = term.AllLevels[v] || variable.Levels is null;
            product = MatrixTerm.Times(product, variable.ColumnsAt(cell[v], allLevels), stride);
            stride *= variable.Size - (allLevels ? 0 : 1);
        }

        return product;
    }

    // Every combination of the variables' levels or columns, the first changing fastest.
    private IEnumerable<int[]> Cells(MatrixTerm term) => term.Variables.Aggregate<string, IEnumerable<int[]>>([[]], (cells, name) =>
        Enumerable.Range(0, recipe[name].Size).SelectMany(level => cells.Select(cell => (int[])[.. cell, level])));

    private List<(string Product, int Sign)> Expand(MatrixTerm term, int[] cell)
    {
        List<(string Product, int Sign)> sum = [("", 1)];
        foreach (var (v, name) in term.Variables.Index())
        {
            IEnumerable<(string Part, int Sign)> parts = recipe[name].Levels is { } levels && cell[v] == 0
                ? [("", 1), .. Enumerable.Range(1, levels.Length - 1).Select(level => ($"{name}\0{level}\0", -1))]
                : [($"{name}\0{cell[v]}\0", 1)];
            sum = [.. parts.SelectMany(part => sum.Select(earlier => (earlier.Product + part.Part, earlier.Sign * part.Sign)))];
        }

        return sum;
    }

    // Every coded column as a combination of the kept ones.
    private Matrix Aliases()
    {
        var weights = effects.Loadings.Copy();
        DenseKernels.Best.SolveBackward(weights, effects.Loadings.SelectRows(effects.Kept));
        var squares = effects.Loadings.RowDots(effects.Loadings);
        for (var j = 0; j < weights.Rows; j++)
        {
            for (var k = 0; k < weights.Columns; k++)
            {
                var negligible = Math.Pow(weights[j, k], 2) * squares[effects.Kept[k]] < 1e-14 * squares[j];
                weights[j, k] = effects.Kept[k] == j ? 1 : negligible ? 0 : weights[j, k];
            }
        }

        return weights;
    }
}
