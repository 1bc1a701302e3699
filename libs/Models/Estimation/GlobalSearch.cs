using Varcomp.Models.Design;
using Varcomp.Numerics;

namespace Varcomp.Models.Estimation;

/// <summary>
/// The likelihood can have several maxima when slopes vary over few levels, or when one lies on the boundary. A small model
/// of either kind is fitted again from scattered starts, fixed in the conditioned columns, which no unit or row order changes.
/// </summary>
internal static class GlobalSearch
{
    private const int MostStarts = 12;
    private const int FewLevelsPerEffect = 10;
    private const double WorkForAllStarts = 1e6;
    private const double ClearlyBetter = 1e-6;

    /// <param name="free">By term, the leading axes of the start that may have a spread; null for all.</param>
    public static Optimum Minimize(Likelihood likelihood, CovariancePoint start, Action<List<Visit>>? report, int[]? free = null)
    {
        var problem = likelihood.System.Problem;
        var best = new AverageInformation(likelihood, free).Minimize(start, report);
        var groups = problem.Products.Random.Groups;
        var thin = Array.Exists(groups, group => group.Width > 1 && group.Count < FewLevelsPerEffect * group.Width);
        if (best.Converged && !best.Last.Point.IsOnBoundary && !thin)
            return best;

        // With one effect a grouping, the usual rival of a zero lies far inside, and one start finds it.
        var starts = (int)Math.Min(Array.Exists(groups, group => group.Width > 1) ? MostStarts : 1, WorkForAllStarts / problem.Work);
        for (var index = 0; index < starts; index++)
        {
            var frame = free is null ? CovariancePoint.Origin(problem.Layout) : start;
            var rival = new AverageInformation(likelihood, free).Minimize(frame.With(Scattered(problem.Layout, index), free).Point);
            if (rival.Converged && rival.Last.Criterion < best.Last.Criterion + (best.Converged ? -ClearlyBetter : ClearlyBetter))
                best = rival;
        }

        return best;
    }

    // After one far inside, full and nearly singular matrices in turn, over three decades.
    private static Matrix[] Scattered(ParameterLayout layout, int index)
    {
        var random = new RandomStream(0, (ulong)index);
        return layout.Map(t =>
        {
            var width = layout.Terms[t].Width;
            if (index == 0)
                return 3 * Matrix.Identity(width);
            var root = random.Normals(width, index % 2 == 0 ? width : 1);
            return (Math.Pow(10, (3 * random.Uniform()) - 2) * (root * root.T)) + (1e-4 * Matrix.Identity(width));
        });
    }
}
