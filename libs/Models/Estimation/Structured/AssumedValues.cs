using Varcomp.Models.Covariance;
using Varcomp.Models.Design;
using Varcomp.Numerics;

namespace Varcomp.Models.Estimation;

/// <summary>
/// Reads a user's values for a model with structures: in formula order each term's variances or its structure's parameters, then
/// the residuals', and last, optionally, the covariances of the terms without a tag.
/// </summary>
internal sealed class AssumedValues(StructuredDesign design, string field)
{
    public CovariancePoint Point(IReadOnlyList<double> values)
    {
        var (free, wanted) = (design.Free, Wanted());
        int[] optional = [.. free.Covariances.Where(i => free.Terms[free.Parameters[i].Term].Form is null)];
        if (values.Count != wanted.Count && values.Count != wanted.Count + optional.Length)
        {
            throw Refusal(
                $"has {Words.Count(values.Count, "value")} but needs {wanted.Count}: {Words.List(wanted.ConvertAll(one => one.Label))}"
                + (optional.Length > 0 ? $", then optionally {Words.Count(optional.Length, "covariance")}" : ""));
        }

        var all = new double[design.Count];
        for (var k = 0; k < values.Count; k++)
            all[k < wanted.Count ? wanted[k].Index : optional[k - wanted.Count]] = values[k];
        var shape = all[free.Residual..];
        foreach (var part in design.Parts)
            Parameters(part, part.Own(shape)).CopyTo(shape, part.First);

        // The axes carry the unit, as at a start.
        var unit = design.Arms[0].Structure.Over(design.Arms[0].Own(shape), 1)[0, 0];
        var entries = free.FromUser([.. free.Variances[..^1].Select(i => all[i]), unit, .. free.Covariances.Select(i => all[i])], field);
        var point = CovariancePoint.FromParameters(free, entries);
        return point with { Axes = free.Map(t => Math.Sqrt(unit) * point.Axes[t]), Shape = shape };
    }

    private List<(int Index, string Label)> Wanted()
    {
        var free = design.Free;
        IEnumerable<(int, string)> OfPart(StructurePart part) =>
            part.Structure.Report(part.Structure.Start(Vectors.Filled(part.Form.IsHomogeneous ? 1 : part.Form.Size, 1), 0.5))
                .Take(part.Structure.Count).Select((figure, k) => (free.Residual + part.First + k, part.Label(figure.Name)));
        IEnumerable<(int, string)> OfTerm(int t) => design.Terms[t].HasOwnParameters
            ? OfPart(Array.Find(design.Parts, part => part.Term == t)!)
            : free.Variances[..^1].Concat(design.Terms[t].Form is null ? [] : free.Covariances)
                .Where(i => design.FreeTerms[free.Parameters[i].Term] == t).Select(i => (i, free.Label(i)));
        return [.. Enumerable.Range(0, design.Terms.Length).SelectMany(OfTerm), .. design.Arms.SelectMany(OfPart)];
    }

    private double[] Parameters(StructurePart part, double[] figures)
    {
        var parameters = part.Structure.FromReport(figures);
        foreach (var (k, role) in part.Structure.Roles.Index())
        {
            // A residual's matrix must be invertible, so its range is open.
            var isInside = part.IsResidual ? parameters[k] > role.Lower && parameters[k] < role.Upper
                : parameters[k] >= role.Lower && parameters[k] <= role.Upper;
            if (!isInside || Math.Abs(parameters[k]) >= Limits.Magnitude)
                throw Refusal($"gives {part.Label(part.Structure.Report(parameters)[k].Name)} the impossible value {figures[k]}");
        }

        if (part.Structure is Unstructured && !new Cholesky(part.Structure.Over(parameters, part.Form.Size), 1e-12).HasFullRank)
            throw Refusal($"gives {part.Label("the covariances")} values that are impossible for its variances");
        return parameters;
    }

    private InputException Refusal(string problem) => new($"--{field} {problem}.") { Field = field };
}
