using Varcomp.Models.Design;

namespace Varcomp.Models.Inference;

/// <summary>Factors with the combinations of their levels that the design has.</summary>
/// <param name="Depths">By factor, the number of factors that it is nested in; ascending.</param>
internal sealed record FactorSet(KnownVariable[] Factors, int[] Depths, int[][] Cells)
{
    public bool IsComplete => Cells.Length == Factors.Aggregate(1.0, (count, factor) => count * factor.Size);

    /// <summary>The cells among the chosen levels. Outer levels weigh equally, and each shares its weight equally among its own.</summary>
    /// <param name="chosen">By factor; one that is absent has all its levels.</param>
    public List<(int[] Cell, double Weight)> Average(Dictionary<string, int[]> chosen)
    {
        var levels = Array.ConvertAll(Factors, factor => chosen.GetValueOrDefault(factor.Name));
        List<(int[], double)> weights = [];
        Share(Array.FindAll(Cells, IsChosen), 0, 1);
        return weights;

        bool IsChosen(int[] cell)
        {
            var f = 0;
            while (f < cell.Length && (levels[f] is null || levels[f].AsSpan().Contains(cell[f])))
                f++;
            return f == cell.Length;
        }

        void Share(int[][] cells, int first, double weight)
        {
            var end = Array.LastIndexOf(Depths, Depths[first]) + 1;
            if (end == Factors.Length)
            {
                weights.AddRange(cells.Select(cell => (cell, weight / cells.Length)));
                return;
            }

            var groups = cells.GroupBy(cell => string.Join(' ', cell[first..end])).ToList();
            groups.ForEach(group => Share([.. group], end, weight / groups.Count));
        }
    }
}
