using MathNet.Numerics;

namespace Varcomp.Numerics;

/// <summary>A statistic of normal variables over an independent estimate s of their standard error.</summary>
internal static class Studentized
{
    /// <summary>
    /// P(statistic > q·s), integrated over log s by the trapezoid rule, which converges fast on smooth, vanishing integrands.
    /// </summary>
    /// <param name="normalTail">The same probability when s is one.</param>
    /// <param name="t">The value of Student's t that is about as far out as q, which places the integrand's peak.</param>
    public static double Tail(Func<double, double> normalTail, double q, double t, double df)
    {
        if (df > 1e7)
            return normalTail(q);
        var step = Math.Min(0.08, 0.5 / Math.Sqrt(df));
        var peak = -0.5 * Math.Log(1 + (t * t / df));
        var logConstant = Math.Log(2) + (df / 2 * (Math.Log(df / 2) - 1)) - SpecialFunctions.GammaLn(df / 2);
        var sum = 0.0;
        for (var direction = -1; direction <= 1; direction += 2)
        {
            for (var u = peak + (direction * step / 2); ; u += direction * step)
            {
                var term = Math.Exp(logConstant + (df * (u - ((Math.Exp(2 * u) - 1) / 2)))) * normalTail(q * Math.Exp(u));
                sum += term;
                if (!(term > 1e-13 * sum))
                    break;
            }
        }

        return Math.Min(1, step * sum);
    }
}
