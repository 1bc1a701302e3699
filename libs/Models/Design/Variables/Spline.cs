using Varcomp.Models.Formulas;
using Varcomp.Numerics;

namespace Varcomp.Models.Design;

/// <summary>The columns of R's bs() and ns(), from the recurrence for B-splines (de Boor, 1978).</summary>
internal sealed class Spline(CallExpression call)
{
    private readonly bool _isNatural = call.Function == "ns";
    private readonly int _degree = Functions.Count(call, "degree") ?? 3;
    private readonly int _dropped = Functions.Flag(call, "intercept", byDefault: false) ? 0 : 1;

    /// <summary>The lower boundary, the inner knots and the upper boundary. Without knots, df places them at quantiles.</summary>
    public double[] Knots(double[] x, double[]? inner, double[]? boundary)
    {
        boundary ??= [x.Min(), x.Max()];
        var (lower, upper) = (boundary.Min(), boundary.Max());
        var inside = Array.FindAll(x, value => value >= lower && value <= upper);
        if (boundary.Length != 2 || !(lower < upper) || !double.IsFinite(upper - lower) || inside.Length == 0)
            throw Refusal("needs two different boundary knots with values between them");
        var least = (_isNatural ? 2 : _degree + 1) - _dropped;
        if (inner is null && Functions.Count(call, "df") is { } df)
        {
            inner = df >= least
                ? Statistics.Quantiles(inside, [.. Enumerable.Range(1, df - least).Select(k => k * (1.0 / (df - least + 1)))])
                : throw Refusal($"needs a df of at least {least}");
        }

        double[] knots = [lower, .. (inner ?? []).Order(), upper];
        if (!Array.TrueForAll(knots, knot => knot >= lower && knot <= upper))
            throw Refusal("has a knot beyond the values, or beyond its boundary knots");
        return knots[^2] < upper ? knots : throw Refusal("has a knot at its upper boundary; lower the df or give the knots");
    }

    /// <summary>Beyond the boundary a B-spline goes on as its last polynomial, and a natural spline as a line.</summary>
    public ReadOnlyMemory<double>[] Evaluate(ReadOnlySpan<double> x, double[] knots)
    {
        double[] all = [.. Enumerable.Repeat(knots[0], _degree), .. knots, .. Enumerable.Repeat(knots[^1], _degree)];
        double[] row = new double[all.Length - _degree - 1], slopes = new double[row.Length];
        var reflections = _isNatural ? Constraints(all) : [];
        var first = _dropped + reflections.Length;
        var columns = new double[row.Length - first][];
        for (var j = 0; j < columns.Length; j++)
            columns[j] = new double[x.Length];
        for (var i = 0; i < x.Length; i++)
        {
            var at = _isNatural ? Math.Clamp(x[i], knots[0], knots[^1]) : x[i];
            Basis(all, at, 0, row);
            if (at != x[i])
                Vectors.AddScaled(row, x[i] - at, Basis(all, at, 1, slopes));
            for (var k = 0; k < reflections.Length; k++)
                Reflect(reflections[k], row.AsSpan(_dropped + k));
            for (var j = 0; j < columns.Length; j++)
                columns[j][i] = double.IsFinite(x[i]) ? row[first + j] : double.NaN;
        }

        return Array.ConvertAll(columns, column => (ReadOnlyMemory<double>)column);
    }

    private static void Reflect(double[] mirror, Span<double> values) =>
        Vectors.AddScaled(values, -Vectors.Dot(mirror, values) / mirror[0], mirror);

    // Householder's reflections, with LINPACK's signs, that gather the curvatures at the two boundaries in the first two columns.
    private double[][] Constraints(double[] all)
    {
        var mirrors = new double[2][];
        for (var k = 0; k < 2; k++)
        {
            var curvatures = Basis(all, k == 0 ? all[0] : all[^1], 2, new double[all.Length - _degree - 1])[_dropped..];
            if (k == 1)
                Reflect(mirrors[0], curvatures);
            mirrors[k] = Vectors.Scaled((curvatures[k] < 0 ? -1 : 1) / Vectors.Norm(curvatures.AsSpan(k)), curvatures.AsSpan(k));
            mirrors[k][0] += 1;
        }

        return mirrors;
    }

    // Raises the degree one step at a time from the indicator of x's interval; the last steps differentiate instead.
    private double[] Basis(double[] knots, double x, int derivative, double[] values)
    {
        var interval = _degree;
        while (interval + 1 < values.Length && knots[interval + 1] <= Math.Max(x, knots[0]))
            interval++;
        Array.Clear(values);
        values[interval] = 1;
        for (var degree = 1; degree <= _degree; degree++)
        {
            var differentiates = degree > _degree - derivative;
            for (var j = interval - degree + 1; j <= interval; j++)
            {
                var share = values[j] / (knots[j + degree] - knots[j]);
                values[j - 1] += share * (differentiates ? -degree : knots[j + degree] - x);
                values[j] = share * (differentiates ? degree : x - knots[j]);
            }
        }

        return values;
    }

    private InputException Refusal(string problem) => new($"{call} {problem}.") { Field = "formula" };
}
