using Varcomp.Numerics;

namespace Varcomp.Models.Growth;

/// <summary>Finds a well-conditioned basis for the rows of a hypothesis, whose entries may differ by many orders of magnitude.</summary>
internal static class RowSpace
{
    /// <summary>Gaussian elimination with complete pivoting. Each row of the result has 1 as its largest entry.</summary>
    /// <param name="tolerance">An entry is zero when at most this share of the terms that made it is left.</param>
    public static Matrix Basis(Matrix rows, double tolerance)
    {
        var pending =
            Enumerable.Range(0, rows.Rows).Select(i => (Values: rows.Row(i), Sizes: Array.ConvertAll(rows.Row(i), Math.Abs))).ToList();
        List<double> basis = [];
        while (pending.Count > 0)
        {
            var pivot = pending.MaxBy(row => row.Values.Max(Math.Abs));
            var column = Enumerable.Range(0, rows.Columns).MaxBy(j => Math.Abs(pivot.Values[j]));
            if (pivot.Values[column] == 0)
                break;
            pending.Remove(pivot);
            basis.AddRange(Vectors.Scaled(1 / pivot.Values[column], pivot.Values));
            foreach (var (values, sizes) in pending)
            {
                var multiple = values[column] / pivot.Values[column];
                for (var j = 0; j < values.Length; j++)
                {
                    values[j] -= multiple * pivot.Values[j];
                    sizes[j] += Math.Abs(multiple) * pivot.Sizes[j];
                    if (j == column || Math.Abs(values[j]) <= tolerance * sizes[j])
                        values[j] = 0;
                }
            }
        }

        return new Matrix([.. basis], 0, rows.Columns, basis.Count / rows.Columns).T.Copy();
    }
}
