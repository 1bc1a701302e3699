using Varcomp.Models.Covariance;
using Varcomp.Models.Design;
using Varcomp.Numerics;

namespace Varcomp.Models.Estimation;

/// <summary>
/// Closed forms where V is R alone and its parameters are single entries, as in a clinical trial. Subjects with the same visits
/// then enter only through their moments, so the information on dozens of parameters costs no pass over the rows for each.
/// </summary>
internal sealed class IndependentBlocks(StructuredSystem system)
{
    private readonly Cliques _cliques = system.Rows.Cliques;
    private readonly int _count = system.Design.Count;

    public static bool Suit(StructuredDesign design) => design.Terms.Length == 0 && design.Arms[0].Structure is Unstructured or Diagonal;

    /// <summary>y'P·G_i·P·G_j·Py, from the row y'P.</summary>
    public Matrix Average(Matrix solved)
    {
        var crossed = new Matrix(system.FixedRank, _count);
        ColumnWalk from = new(system.Solved().RowRange(0, system.FixedRank)), to = new(crossed);
        for (var c = 0; c < _cliques.Count; c++)
        {
            var members = _cliques[c];
            foreach (var (a, b, index, _) in system.Residual.Factors[_cliques.ShapeOf(c)].Changes)
                Vectors.AddScaled(to[index], solved.Data[members[b]], from[members[a]]);
        }

        return Traces(system.Residual.Moments(solved)) - system.Equations.FixedCovariance.Between(crossed.T);
    }

    /// <summary>B_ij = tr(S·G_i·S·G_j).</summary>
    public Matrix Expected(bool restricted)
    {
        var weights = restricted ? system.FixedWeights : new Matrix(0, system.FixedRank + 1);
        var middles = system.Residual.Moments(system.Combine(weights, system.Solved()));
        for (var s = 0; s < middles.Length; s++)
            middles[s] = (_cliques.Shapes[s].Count * system.Residual.Factors[s].Precision).Add(-2, middles[s]);
        var (expected, relative) = (Traces(middles), new Matrix(weights.Rows * weights.Rows, _count));
        var sensitivities = restricted ? Sensitivities() : [];
        for (var i = 0; i < sensitivities.Length; i++)
            sensitivities[i].Between(weights.ColumnRange(0, weights.Rows)).Data.CopyTo(relative.Column(i));
        expected.AddProduct(1, relative.T, relative);
        return expected;
    }

    /// <summary>By parameter, X̃'V⁻¹G_iV⁻¹X̃, as one product of the rows that hold its two visits.</summary>
    public Matrix[] Sensitivities()
    {
        const int Batch = 128;
        var (rows, p) = (system.Solved(), system.FixedRank);
        var (sums, filled) = (new Matrix[_count], new int[_count]);
        var pairs = new int[_count * 2 * Batch];
        Matrix left = new(p, Batch), right = new(p, Batch);
        for (var i = 0; i < _count; i++)
            sums[i] = new Matrix(p, p);
        for (var c = 0; c < _cliques.Count; c++)
        {
            var members = _cliques[c];
            foreach (var (a, b, index, _) in system.Residual.Factors[_cliques.ShapeOf(c)].Changes)
            {
                if (a < b)
                    continue;
                var at = 2 * ((index * Batch) + filled[index]++);
                (pairs[at], pairs[at + 1]) = (members[a], members[b]);
                if (filled[index] == Batch)
                    Flush(index);
            }
        }

        for (var i = 0; i < _count; i++)
            Flush(i);
        return Array.ConvertAll(sums, sum => sum + sum.T);

        void Flush(int index)
        {
            for (int k = 0, at = 2 * index * Batch; k < filled[index]; k++, at += 2)
            {
                Vectors.SetScaled(left.Column(k), pairs[at] == pairs[at + 1] ? 0.5 : 1, rows.Column(pairs[at]));
                rows.Column(pairs[at + 1])[..p].CopyTo(right.Column(k));
            }

            sums[index].AddProduct(1, left.ColumnRange(0, filled[index]), right.ColumnRange(0, filled[index]).T);
            filled[index] = 0;
        }
    }

    /// <summary>Σ W_ij X̃'V⁻¹·G_i·V⁻¹·G_j·V⁻¹X̃.</summary>
    public Matrix SecondProducts(Matrix uncertainty)
    {
        var middles = Array.ConvertAll(system.Residual.Factors, factor =>
        {
            var (precision, middle) = (factor.Precision, new Matrix(factor.Precision.Rows, factor.Precision.Rows));
            foreach (var (c, d, j, _) in factor.Changes)
            {
                Span<double> target = middle.Column(d), inner = precision.Column(c), weights = uncertainty.Column(j);
                foreach (ref readonly var first in factor.Changes.AsSpan())
                    target[first.Row] += weights[first.Index] * inner[first.Column];
            }

            return middle;
        });
        var rows = system.Solved().RowRange(0, system.FixedRank);
        return (system.Residual.Apply(rows, middles, new Matrix(rows.Rows, rows.Columns)) * rows.T).Symmetrized();
    }

    // Σ over the shapes of tr(G_i·Σ⁻¹·G_j·M), for a symmetric M of each.
    private Matrix Traces(Matrix[] middles)
    {
        var traces = new Matrix(_count, _count);
        for (var s = 0; s < middles.Length; s++)
        {
            var (precision, changes) = (system.Residual.Factors[s].Precision, system.Residual.Factors[s].Changes);
            foreach (var (c, d, j, _) in changes)
            {
                Span<double> target = traces.Column(j), inner = precision.Column(c), outer = middles[s].Column(d);
                foreach (ref readonly var first in changes.AsSpan())
                    target[first.Index] += inner[first.Column] * outer[first.Row];
            }
        }

        return traces;
    }
}
