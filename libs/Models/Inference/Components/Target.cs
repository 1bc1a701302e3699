using Varcomp.Models.Design;
using Varcomp.Models.Estimation;

namespace Varcomp.Models.Inference;

/// <summary>A function of the variance parameters that can have an interval, and the ends of its range.</summary>
internal sealed record Target(Func<ComponentFunctions, Derived> Of, double Lower, double Upper)
{
    /// <summary>A variance, by its index in the layout, whose vanishing takes this to its lower end.</summary>
    public int? Numerator { get; init; }

    /// <summary>Variances near whose zero this can take any value.</summary>
    public int[] Denominators { get; init; } = [];

    /// <summary>Each variance, the total, each share, each unstructured term's correlations, then the figures of the structures.</summary>
    public static Target[] All(Problem problem, ComponentFunctions anywhere)
    {
        var (layout, least) = (problem.Layout, anywhere.LeastResidual);
        int? Vanishing(int index) => index < layout.Residual ? index : null;
        int Variance(int index, int effect) => layout.Index(layout.Parameters[index].Term, effect, effect);
        return
        [
            .. layout.Variances.Select(i =>
                new Target(at => at.Parameter(i), i == layout.Residual ? least : 0, double.PositiveInfinity) { Numerator = Vanishing(i) }),
            new Target(at => at.Total, least, double.PositiveInfinity),
            .. layout.Variances.Select(i => new Target(at => at.Share(i), 0, 1) { Numerator = Vanishing(i) }),
            .. Correlations(layout).Select(i => new Target(at => at.Correlation(i), -1, 1)
            {
                Denominators = [Variance(i, layout.Parameters[i].Row), Variance(i, layout.Parameters[i].Column)],
            }),
            .. anywhere.Figures.Select((figure, k) => new Target(at => at.Figures[k].Function, figure.Lower, figure.Upper)),
        ];
    }

    /// <summary>The covariances whose correlations are not figures of a structure.</summary>
    public static int[] Correlations(ParameterLayout layout) =>
        Array.FindAll(layout.ListedCovariances, i => !layout.Terms[layout.Parameters[i].Term].HasOwnParameters);
}
