namespace Varcomp.Models.Covariance;

internal enum RoleKind
{
    Variance,

    /// <summary>A standard deviation, in which a correlated matrix stays smooth at zero. Users see its square.</summary>
    Deviation,
    Correlation,

    /// <summary>The distance over which a correlation decays.</summary>
    Range,
    Covariance,
    Loading,
}

/// <summary>What one parameter of a structure is.</summary>
/// <param name="Level">The level whose unit it has; −1 for all or none.</param>
internal sealed record Role(string Name, RoleKind Kind, int Level = -1)
{
    public double Lower { get; init; } = Kind switch
    {
        RoleKind.Correlation => -1,
        RoleKind.Covariance or RoleKind.Loading => double.NegativeInfinity,
        _ => 0,
    };

    public double Upper => Kind == RoleKind.Correlation ? 1 : double.PositiveInfinity;

    /// <summary>Whether the matrix vanishes when all such parameters do.</summary>
    public bool IsScale => Kind is not (RoleKind.Correlation or RoleKind.Range);

    /// <summary>One variance for all levels, or a parameter of this kind for each.</summary>
    public static Role[] Spreads(string[] levels, bool homogeneous, RoleKind kind)
    {
        var roles = new Role[homogeneous ? 1 : levels.Length];
        for (var a = 0; a < roles.Length; a++)
            roles[a] = homogeneous ? new Role("variance", RoleKind.Variance) : new Role($"variance:{levels[a]}", kind, a);
        return roles;
    }

    /// <summary>The correlations rho:1, rho:2 and so on.</summary>
    public static Role[] Numbered(int count) => [.. Enumerable.Range(1, count).Select(k => new Role($"rho:{k}", RoleKind.Correlation))];

    /// <summary>A step in the logarithm of a positive parameter, or in Fisher's z of a correlation.</summary>
    public double Move(double value, double step)
    {
        if (Kind != RoleKind.Correlation)
            return value * Math.Exp(Kind == RoleKind.Deviation ? step / 2 : step);
        var odds = (value - Lower) / (Upper - value) * Math.Exp(2 * step);
        return Upper - ((Upper - Lower) / (1 + odds));
    }

    /// <summary>The derivative of <see cref="Move"/> at a step of zero.</summary>
    public double Rate(double value) => Kind switch
    {
        RoleKind.Correlation => 2 * (value - Lower) * (Upper - value) / (Upper - Lower),
        RoleKind.Deviation => value / 2,
        _ => value,
    };
}
