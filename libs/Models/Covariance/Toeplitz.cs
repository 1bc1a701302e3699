using System.Numerics;

namespace Varcomp.Models.Covariance;

/// <summary>
/// A correlation for each lag. The parameters are the partial autocorrelations, which give a valid matrix exactly when each
/// lies between −1 and 1 (Barndorff-Nielsen and Schou, 1973).
/// </summary>
internal sealed class Toeplitz(string[] levels, bool homogeneous) : ScaledCorrelation(levels, homogeneous, Role.Numbered(levels.Length - 1))
{
    // The imaginary part after so small an imaginary step is the derivative, to rounding (Squire and Trapp, 1998).
    private const double Step = 1e-100;

    public override bool IsLinearInSas => IsHomogeneous;

    public override long Offset(int level, int first) => IsHomogeneous ? level - first : level;

    public override Reported[] Report(double[] parameters)
    {
        var (figures, correlation) = (base.Report(parameters), Correlation(parameters[First..]));
        for (var i = First; i < Count; i++)
        {
            var (partials, gradient) = (new List<Partial>(), new double[Count]);
            figures[i] = figures[i] with { Value = correlation(i - First + 1, 0, partials), Gradient = gradient };
            foreach (var (index, value) in partials)
                gradient[First + index] = value;
        }

        return figures;
    }

    // A lag's correlation is linear in its own partial one, given the earlier ones.
    public override double[] FromReport(double[] figures)
    {
        var parameters = base.FromReport(figures);
        for (var i = First; i < Count; i++)
        {
            var here = Autocorrelations(parameters[First..(i + 1)], i - First)[^1];
            parameters[i] += (figures[i] - here.Real) / (here.Imaginary / Step);
        }

        return parameters;
    }

    protected override Entries Correlation(double[] own)
    {
        var moved = new Complex[own.Length][];
        for (var k = 0; k < moved.Length; k++)
            moved[k] = Autocorrelations(own, k);
        return (a, b, partials) =>
        {
            for (var k = 0; k < a - b; k++)
                partials.Add(new Partial(k, moved[k][a - b - 1].Imaginary / Step));
            return moved[0][a - b - 1].Real;
        };
    }

    protected override double StartOf(int index, double correlation) => index == 0 ? correlation : 0;

    // The recursion of Durbin (1960), with one partial autocorrelation stepped.
    private static Complex[] Autocorrelations(double[] partial, int stepped)
    {
        Complex[] rho = new Complex[partial.Length], weights = [];
        var innovation = Complex.One;
        for (var k = 0; k < rho.Length; k++)
        {
            var (alpha, next) = (new Complex(partial[k], k == stepped ? Step : 0), new Complex[k + 1]);
            (rho[k], next[k]) = (alpha * innovation, alpha);
            for (var j = 0; j < k; j++)
                (rho[k], next[j]) = (rho[k] + (weights[j] * rho[k - 1 - j]), weights[j] - (alpha * weights[k - 1 - j]));
            (weights, innovation) = (next, innovation * (1 - (alpha * alpha)));
        }

        return rho;
    }
}
