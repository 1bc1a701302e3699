namespace Varcomp.Models.Covariance;

/// <summary>First-order antedependence (Gabriel, 1962): a correlation for each pair of neighbours, multiplied along the way.</summary>
internal sealed class Antedependence(string[] levels, bool homogeneous)
    : ScaledCorrelation(levels, homogeneous, Role.Numbered(levels.Length - 1))
{
    public override bool IsMarkov => true;

    // Products from both ends, since a zero cannot be divided out.
    protected override Entries Correlation(double[] own) => (a, b, partials) =>
    {
        var (start, before, after) = (partials.Count, 1.0, 1.0);
        for (var k = b; k < a; before *= own[k++])
            partials.Add(new Partial(k, before));
        for (var k = a - 1; k >= b; after *= own[k--])
            partials[start + k - b] = new Partial(k, partials[start + k - b].Value * after);
        return before;
    };
}
