using Varcomp.Models.Covariance;
using Varcomp.Models.Design;
using Varcomp.Numerics;

namespace Varcomp.Models.Estimation;

/// <summary>Says which level a structure's fit failed on, and which of its parameters lie at an end of their range.</summary>
internal sealed class StructuredNotes(Problem problem, EstimateData estimates)
{
    private readonly StructuredDesign _design = problem.Structured!;
    private readonly ResidualBlocks _blocks = problem.Structured!.Rows.Residual;

    public List<string> All()
    {
        List<string> notes = estimates.Converged ? [] : [Failure()];
        foreach (var part in estimates.Converged ? _design.Parts : [])
        {
            int[] ends = [.. estimates.Ends.Select(index => index - part.First).Where(k => k >= 0 && k < part.Structure.Count)];
            if (ends.Length > 0)
                notes.Add(AtEnd(part, ends));
        }

        if (_blocks.Form.Kind == "known")
            notes.Add($"The residual is not estimated: its line gives the mean of the known variances {_blocks.Form.Axes[0]}.");
        else if (!_blocks.Form.IsHomogeneous || _blocks.Arms.Length > 1)
            notes.Add("The residual's line gives the mean of its variances over the rows.");
        return notes;
    }

    private string Failure()
    {
        var (part, level, left) = _design.Arms.Select(Weakest).MinBy(one => one.Left);
        if (level < 0 || left > 1e-4)
        {
            var remedy = _blocks.Form.Kind == "sp_gau" ? "sp_gau is often too smooth to invert; try sp_exp." : "Choose a simpler model.";
            return $"The fit did not converge in {Words.Count(estimates.History.Length - 1, "step")}, so these are not the estimates. "
                + remedy;
        }

        var rows = Math.Round(_design.RowShares[Array.IndexOf(_design.Arms, part)][level] * _blocks.Levels.Length);
        return $"The fit did not converge: the data cannot support {Name(part, level)}. Its {Words.Count((int)rows, "row")} can be fitted "
            + "exactly from the rest of the model, so its variance falls to nothing and the likelihood has no maximum. "
            + "Leave that level out, or choose a structure with fewer parameters.";
    }

    // The level with the least variance left after the earlier ones, as a share of the mean variance.
    private (StructurePart Part, int Level, double Left) Weakest(StructurePart part)
    {
        if (part.Form.IsHomogeneous)
            return (part, -1, 1);
        var matrix = part.Structure.Over(part.Own(estimates.Point.Shape), part.Form.Size);
        var pivots = new Cholesky(matrix).Pivots.Unshifted;
        var level = Array.IndexOf(pivots, pivots.Min());
        return (part, level, pivots[level] * matrix.Rows / matrix.Trace());
    }

    private static string Name(StructurePart part, int level) =>
        $"{string.Join(':', part.Form.Axes)} '{part.Form.Levels[0][level]}'{(part.By.Length > 0 ? $" in {part.By}" : "")}";

    public string AtEnd(StructurePart part, int[] ends)
    {
        var (roles, own) = (part.Structure.Roles, part.Own(estimates.Point.Shape));
        if (!part.IsResidual && Enumerable.Range(0, roles.Length).All(k => !roles[k].IsScale || ends.Contains(k)))
        {
            return $"All variances for {part.Group} are estimated as zero: "
                + "its levels differ no more than the other sources already explain. "
                + "This is a valid estimate on the boundary, where any correlation fits as well as another.";
        }

        if (part.Structure is Unstructured)
        {
            return $"The residuals' covariance matrix is estimated as singular: {Name(part, Weakest(part).Level)} has nothing left to vary "
                + "after the earlier levels. This is a valid estimate on the boundary; a structure with fewer parameters may fit as well.";
        }

        var names = part.Structure.Report(own);
        return $"For {(part.IsResidual ? "the residual" : part.Group)}{(part.By.Length > 0 ? $" in {part.By}" : "")}, the estimate of "
            + $"{Words.List([.. ends.Select(k => names[k].Name)])} lies at an end of its range or has no effect there, "
            + "and has no standard error. "
            + "This is a valid estimate on the boundary; a simpler structure may fit as well.";
    }
}
