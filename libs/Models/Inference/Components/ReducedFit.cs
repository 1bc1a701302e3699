using Varcomp.Models.Estimation;
using Varcomp.Numerics;

namespace Varcomp.Models.Inference;

/// <summary>The best fit with one variance, and so its covariances, held at zero.</summary>
internal static class ReducedFit
{
    /// <param name="full">The fit with it, to start from.</param>
    /// <param name="index">The variance's place among the parameters.</param>
    public static Optimum Without(Likelihood likelihood, CovariancePoint full, int index)
    {
        var layout = likelihood.System.Layout;
        var (term, column, _) = layout.Parameters[index];
        int[] free = [.. layout.Terms.Select((one, t) => one.Width - (t == term ? 1 : 0))];

        // Orthonormal axes whose leading ones span the user's other columns.
        var others = layout.Terms[term].BasisInverse
            .SelectColumns([.. Enumerable.Range(0, layout.Terms[term].Width).Where(other => other != column)]);
        var axes = layout.Map(t => t == term ? RowBasis.Of(others.T, 0).Complete().Rows().T : Matrix.Identity(layout.Terms[t].Width));
        var matrices = layout.Map(t => Matrix.FromDiagonal(full.Spreads[t]).Between(axes[t].T * full.Axes[t]));
        return GlobalSearch.Minimize(likelihood, (full with { Axes = axes }).With(matrices, free).Point, null, free);
    }
}
