using Varcomp.Models.Design;
using Varcomp.Numerics;

namespace Varcomp.Models.Inference;

/// <summary>
/// The model with a column for every level of every factor, related to the coded one without seeing a row. Each column is a
/// sum of products of indicators, because a reference level's indicator is one less those of the other levels.
/// </summary>
internal sealed class FullCoding(FixedEffects effects, Recipe recipe)
{
    /// <summary>The general form of estimable functions, a row for each kept column, and those columns' places in the full model.</summary>
    public (Matrix Functions, int[] Places) GeneralForm()
    {
        var size = effects.Terms.Sum(term => term.Variables.Aggregate(1.0, (count, name) => count * recipe[name].Size));
        Limits.CheckMemory(32 * size * size, size * size, "Tests of type 3");
        List<List<(string Product, int Sign)>> columns = [];
        List<int> coded = [];
        foreach (var term in effects.Terms)
        {
            foreach (var cell in Cells(term))
            {
                if (term.Variables.Index().All(v => cell[v.Index] > 0 || term.AllLevels[v.Index] || recipe[v.Item].Levels is null))
                    coded.Add(columns.Count);
                columns.Add(Expand(term, cell));
            }
        }

        var products = columns.SelectMany(column => column).Select(part => part.Product).Distinct()
            .Index().ToDictionary(x => x.Item, x => x.Index);
        var full = new Matrix(products.Count, columns.Count);
        foreach (var (j, column) in columns.Index())
            column.ForEach(part => full[products[part.Product], j] = part.Sign);
        var own = full.SelectColumns([.. coded]);
        var weights = Rounded(new Cholesky(own.T * own, 1e-9).Solve(own.T * full));
        return (Aliases().T * weights, Array.ConvertAll(effects.Kept, column => coded[column]));
    }

    private static Matrix Rounded(Matrix matrix)
    {
        for (var i = 0; i < matrix.Data.Length; i++)
            matrix.Data[i] = Math.Round(matrix.Data[i], 8);
        return matrix;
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
