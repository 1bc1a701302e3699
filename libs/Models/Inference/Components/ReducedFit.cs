using Varcomp.Models.Estimation;
using Varcomp.Numerics;

namespace Varcomp.Models.Inference;

/// <summary>The best fit with one variance, and so its covariances, held at zero. A structured term goes as a whole.</summary>
internal static class ReducedFit
{
    /// <param name="full">The fit with it, to start from.</param>
    /// <param name="index">The variance's place in the layout of all terms.</param>
    public static Optimum Without(Likelihood likelihood, CovariancePoint full, int index)
    {
        var (layout, (among, column, _)) = (likelihood.Layout, likelihood.Problem.Layout.Parameters[index]);
        var term = Array.IndexOf(likelihood.Problem.FreeTerms, among);
        int[] free = [.. layout.Terms.Select((one, t) => one.Width - (t == term ? 1 : 0))];
        if (term < 0)
        {
            var (part, shape) = (Array.Find(likelihood.Problem.Structured!.Parts, one => one.Term == among)!, (double[])full.Shape.Clone());
            for (var k = 0; k < part.Structure.Count; k++)
                shape[part.First + k] *= part.Structure.Roles[k].IsScale ? 0 : 1;
            var held = new Restriction(free, [.. Enumerable.Range(part.First, part.Structure.Count)]);
            return GlobalSearch.Minimize(likelihood, full with { Shape = shape }, null, held);
        }

        // Orthogonal axes whose leading ones span the user's other columns. They keep the unit that a point's axes may carry.
        var others = layout.Terms[term].BasisInverse
            .SelectColumns([.. Enumerable.Range(0, layout.Terms[term].Width).Where(other => other != column)]);
        var unit = likelihood.ProfilesScale ? 1 : Math.Sqrt(likelihood.Scale * likelihood.DegreesOfFreedom);
        var axes = layout.Map(t => t == term ? RowBasis.Of(others.T, 0).Complete().Rows().T : Matrix.Identity(layout.Terms[t].Width));
        var matrices = layout.Map(t => Matrix.FromDiagonal(full.Spreads[t]).Between(unit * axes[t].T * full.Axes[t]));
        var start = (full with { Axes = layout.Map(t => 1 / unit * axes[t]) }).With(matrices, free).Point;
        return GlobalSearch.Minimize(likelihood, start, null, new Restriction(free, []));
    }
}
