using System.Collections.Concurrent;
using Varcomp.Numerics;

namespace Varcomp.Models.Design;

/// <summary>Polynomials orthonormal over the data, as R's poly() gives them, by the recurrence of Forsythe (1957).</summary>
internal static class OrthogonalPolynomial
{
    private static readonly ConcurrentDictionary<int, double[][]> KnownContrasts = new();

    /// <summary>The centre and the constant polynomial, then for each degree the recurrence's shift and norm.</summary>
    public static double[] Fit(double[] x, int degree, string name)
    {
        if (x.Distinct().Take(degree + 1).Count() <= degree)
            throw new InputException($"{name} needs at least {degree + 1} different values; lower the degree.") { Field = "formula" };
        var recurrence = new double[2 + (2 * degree)];
        (recurrence[0], recurrence[1]) = (Vectors.Sum(x) / x.Length, 1 / Math.Sqrt(x.Length));
        Run(x, recurrence, learn: true);
        return recurrence;
    }

    public static ReadOnlyMemory<double>[] Evaluate(ReadOnlySpan<double> x, double[] recurrence) => Run(x, recurrence, learn: false);

    /// <summary>R's contr.poly: for each degree from 1, its values at equally spaced levels.</summary>
    public static double[][] Contrasts(int levels) => KnownContrasts.GetOrAdd(levels, Orthogonalize);

    private static double[][] Orthogonalize(int levels)
    {
        List<double[]> columns = [Vectors.Filled(levels, 1 / Math.Sqrt(levels))];
        while (columns.Count < levels)
        {
            // The recurrence alone loses orthogonality as the degree nears the number of points.
            double[] next = [.. columns[^1].Select((value, level) => value * (level - ((levels - 1) / 2.0)))];
            foreach (var earlier in columns.Concat(columns))
                Vectors.AddScaled(next, -Vectors.Dot(next, earlier), earlier);
            columns.Add(Array.ConvertAll(Vectors.Scaled(1 / Vectors.Norm(next), next), value => Math.Abs(value) < 1e-15 ? 0 : value));
        }

        return [.. columns.Skip(1)];
    }

    // norm[k] p[k+1] = (x − shift[k]) p[k] − norm[k−1] p[k−1]
    private static ReadOnlyMemory<double>[] Run(ReadOnlySpan<double> x, double[] recurrence, bool learn)
    {
        var columns = new ReadOnlyMemory<double>[(recurrence.Length / 2) - 1];
        double[] previous = new double[x.Length], current = Vectors.Filled(x.Length, recurrence[1]);
        for (var k = 1; k <= columns.Length; k++)
        {
            var next = new double[x.Length];
            for (var i = 0; i < next.Length; i++)
                next[i] = ((x[i] - recurrence[0]) * current[i]) - (recurrence[(2 * k) - 1] * previous[i]);
            if (learn)
                recurrence[2 * k] = Vectors.Dot(next, current);
            Vectors.AddScaled(next, -recurrence[2 * k], current);
            if (learn)
                recurrence[(2 * k) + 1] = Vectors.Norm(next);
            Vectors.SetScaled(next, 1 / recurrence[(2 * k) + 1], next);
            (previous, current, columns[k - 1]) = (current, next, next);
        }

        return columns;
    }
}
