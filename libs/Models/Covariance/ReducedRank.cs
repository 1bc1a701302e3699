namespace Varcomp.Models.Covariance;

/// <summary>ΛΛ' for loadings Λ with a few columns. Those above the diagonal are zero, which fixes the rotation.</summary>
internal sealed class ReducedRank(string[] levels, int rank) : Structure(Describe(levels, rank))
{
    public override Entries At(double[] parameters) => (a, b, partials) =>
    {
        var sum = 0.0;
        for (var k = 0; k < rank && k <= Math.Min(a, b); k++)
        {
            double first = parameters[Index(a, k)], second = parameters[Index(b, k)];
            sum += first * second;
            partials.Add(new Partial(Index(a, k), a == b ? 2 * first : second));
            if (a != b)
                partials.Add(new Partial(Index(b, k), first));
        }

        return sum;
    };

    // Cosines of rising frequency keep the columns apart. The correlation shifts them, so that other starts differ.
    public override double[] Start(double[] variances, double correlation)
    {
        var start = new double[Count];
        for (var k = 0; k < rank; k++)
        {
            for (var a = k; a < levels.Length; a++)
            {
                var angle = (a - k) * ((Math.PI * k / levels.Length) + (correlation is > 0.2 and < 0.6 ? 0 : 3 * correlation) * (k + 1));
                start[Index(a, k)] = Math.Sqrt(variances[a] / (k + 2)) * Math.Cos(angle);
            }
        }

        return start;
    }

    /// <summary>A column's sign is free, so each starts with a loading that is not negative.</summary>
    public override Reported[] Report(double[] parameters)
    {
        var figures = base.Report(parameters);
        for (var k = 0; k < rank; k++)
        {
            for (var i = Index(k, k); i <= Index(levels.Length - 1, k) && parameters[Index(k, k)] < 0; i++)
                (figures[i], figures[i].Gradient[i]) = (figures[i] with { Value = -parameters[i] }, -1);
        }

        return figures;
    }

    private static Role[] Describe(string[] levels, int rank) =>
    [
        .. Enumerable.Range(0, rank).SelectMany(k =>
            levels.Select((level, a) => new Role($"loading:{level}:{k + 1}", RoleKind.Loading, a)).Skip(k)),
    ];

    private int Index(int level, int column) => (column * levels.Length) - (column * (column + 1) / 2) + level;
}
