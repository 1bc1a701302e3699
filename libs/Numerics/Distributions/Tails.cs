using MathNet.Numerics;
using MathNet.Numerics.RootFinding;

namespace Varcomp.Numerics;

/// <summary>
/// Upper tail probabilities, which keep their digits when tiny, and their inverses. Infinite degrees of freedom are allowed.
/// </summary>
internal static class Tails
{
    // Beyond this the beta function's logarithms cancel by more than F differs from its limit.
    private const double InfiniteDf = 1e9;

    public static double ChiSquare(double x, double df) => x <= 0 ? 1 : df == 0 ? 0 : SpecialFunctions.GammaUpperRegularized(df / 2, x / 2);

    public static double F(double x, double numDf, double denDf) =>
        denDf > InfiniteDf ? ChiSquare(numDf * x, numDf) : x <= 0 ? 1 : Beta(denDf / 2, numDf / 2, numDf * x / denDf);

    /// <summary>Both tails of Student's t.</summary>
    public static double T(double t, double df) => F(t * t, 1, df);

    /// <summary>The regularized incomplete beta function at 1/(1 + odds).</summary>
    public static double Beta(double a, double b, double odds) => SpecialFunctions.BetaRegularized(a, b, 1 / (1 + odds));

    /// <summary>
    /// By Halley's steps on the logarithms of x and of the lesser tail, from the value of Wilson and Hilferty (1931) or from the first
    /// term of the lower tail's series. A search by brackets takes over where they fail.
    /// </summary>
    public static double ChiSquareQuantile(double tail, double df)
    {
        var (shape, isUpper) = (df / 2, tail < 0.5);
        var logGamma = SpecialFunctions.GammaLn(shape);
        var least = Math.Exp((Math.Log((1 - tail) * shape) + logGamma) / shape);
        if (least < 1e-14 && tail is > 0 and < 1)
            return 2 * least;
        var root = 1 - (1 / (9 * shape)) + (Constants.Sqrt2 * SpecialFunctions.ErfcInv(2 * tail) / (3 * Math.Sqrt(shape)));
        var half = Math.Max(least, shape * root * root * root);
        for (var steps = 0; steps < 8 && half > 0 && double.IsFinite(half); steps++)
        {
            var own = isUpper ? SpecialFunctions.GammaUpperRegularized(shape, half) : SpecialFunctions.GammaLowerRegularized(shape, half);
            var miss = Math.Log(own / (isUpper ? tail : 1 - tail));
            var slope = (isUpper ? -1 : 1) * Math.Exp((shape * Math.Log(half)) - half - logGamma) / own;
            var step = -miss / (slope - (miss * (shape - half - slope) / 2));
            half *= Math.Exp(step);
            if (Math.Abs(step) < 1e-5 && Math.Abs(miss) < 1e-5)
                return 2 * half;
        }

        return Quantile(x => ChiSquare(x, df), tail, df);
    }

    public static double FQuantile(double tail, double numDf, double denDf) => Quantile(x => F(x, numDf, denDf), tail, 3);

    /// <summary>The t that leaves this much in both tails together.</summary>
    public static double TQuantile(double tails, double df) => Math.Sqrt(FQuantile(tails, 1, df));

    /// <summary>The positive x at which a falling function has the given value; zero or infinity if no double is near.</summary>
    public static double Quantile(Func<double, double> falling, double value, double guess, double accuracy = 1e-12)
    {
        double Excess(double logX) => (falling(Math.Exp(logX)) / value) - 1;

        var near = Math.Log(guess);
        var direction = Excess(near) > 0 ? 1 : -1;
        for (var step = 0.25; step < 512; step *= 2)
        {
            var far = near + (direction * step);
            if (direction * Excess(far) <= 0)
            {
                // Rounding in the function may keep it from the accuracy asked; the bracket has closed by then.
                Brent.TryFindRoot(Excess, Math.Min(near, far), Math.Max(near, far), accuracy, 100, out var root);
                return Math.Exp(root);
            }

            near = far;
        }

        return direction > 0 ? double.PositiveInfinity : 0;
    }
}
