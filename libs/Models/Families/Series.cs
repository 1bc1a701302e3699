namespace Varcomp.Models.Families;

/// <summary>Functions in the forms that keep their digits near zero.</summary>
internal static class Series
{
    /// <summary>Up to this reciprocal, Stirling's series for log Γ is good to 1e-12.</summary>
    public const double StirlingReach = 0.05;

    /// <summary>log(1 + x)/x. Dividing by the rounded x cancels that rounding (Goldberg, 1991).</summary>
    public static double LogRatio(double x) => 1 + x is var sum && sum == 1 ? 1 : Math.Log(sum) / (sum - 1);

    /// <summary>Its derivative.</summary>
    public static double LogRatioSlope(double x)
    {
        if (x > 0.01)
            return ((1 / (1 + x)) - LogRatio(x)) / x;
        var sum = 0.0;
        for (var k = 8; k > 0; k--)
            sum = (-x * sum) - (k / (k + 1.0));
        return sum;
    }

    /// <summary>1 − exp(−x).</summary>
    public static double Rise(double x) => Math.Exp(-x) is var rest && x > 0.5 ? 1 - rest : x / LogRatio(rest - 1);

    /// <summary>What Stirling's formula leaves of log Γ(1/x), and its derivative by x.</summary>
    public static (double Value, double Slope) Stirling(double x) =>
        (x * ((1.0 / 12) - (x * x * ((1.0 / 360) - (x * x / 1260)))), (1.0 / 12) - (x * x * ((1.0 / 120) - (x * x / 252))));
}
