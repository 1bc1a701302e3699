using Varcomp.Models.Design;
using Varcomp.Models.Estimation;
using Varcomp.Numerics;

namespace Varcomp.Models.Tests.Support;

/// <summary>Seeded tables whose likelihoods often have several maxima, and a search from many starts to judge a fit by.</summary>
internal static class HardDesigns
{
    public static string[] Kinds =>
        [
            "doses", "doses-apart", "tiny-crossed", "lopsided", "few-slopes", "crossed-slopes", "uneven-nested", "two-slopes",
            "saturating", "saturating-apart",
        ];

    public static (Table Table, string Formula) Create(string kind, int seed)
    {
        var random = new Random((seed * 16) + Array.IndexOf(Kinds, kind));
        double Scale(double low, double high) => Math.Pow(10, low + ((high - low) * random.NextDouble()));
        double Normal() => random.Normals(1)[0];
        List<(int G, int H, double X, double Z, double Y)> rows = [];
        switch (kind)
        {
            case "doses" or "doses-apart" or "two-slopes":
                // Each subject has one of three ranges of x. In half of the tables the slopes are smaller where the range is larger.
                var (levels, step, slope, shrinks) = (random.Next(2) == 0 ? 36 : 90, Scale(0.7, 2), Scale(-0.5, 1.2), random.Next(2));
                for (var g = 0; g < levels; g++)
                {
                    var (range, intercept, other) = (Math.Pow(step, (g % 3) - 1), 2 * Normal(), kind == "two-slopes" ? Normal() : 0);
                    var own = slope * Normal() * (shrinks == 1 ? Math.Pow(range, -random.NextDouble()) / 2 : 1);
                    for (var i = 0; i < 6; i++)
                    {
                        var (x, z) = (range * (i / 2) / 2, Normal() * Math.Pow(step, g / 3 % 2));
                        rows.Add((g, 0, x, z, intercept + (own * x) + (other * z / Math.Pow(step, g / 3 % 2 * shrinks)) + Normal()));
                    }
                }

                break;
            case "saturating" or "saturating-apart":
                // Each subject has one of six doses, the first zero, and a response that saturates with the concentration.
                var (size, half, spread) = (random.Next(2) == 0 ? 36 : 90, Scale(-0.7, 0.7), Scale(0.6, 1.2));
                for (var g = 0; g < size; g++)
                {
                    var (dose, level, gain) = (g % 6 == 0 ? 0 : 0.12 * Math.Pow(3, g % 6), Normal(), spread * Normal());
                    foreach (var x in Enumerable.Range(0, 6).Select(i => dose * Math.Exp((0.2 * Normal()) - (0.35 * i))))
                        rows.Add((g, 0, x, 0, level + (gain * x / (x + half)) + Normal()));
                }

                break;
            case "lopsided" or "uneven-nested":
                // A few huge levels beside many small ones, which need not vary alike.
                var (large, small) = (Scale(-1.5, 0.5), Scale(-0.5, 1));
                for (int g = 0, huge = random.Next(2, 9), count = huge + random.Next(1, 20); g < count; g++)
                {
                    var (effect, inner) = (Normal() * (g < huge ? large : small), random.Normals(4, g % 2 == 0 ? large : small));
                    for (var i = random.Next(1, g < huge ? 120 : 3) + (g < huge ? 30 : 0); i > 0; i--)
                        rows.Add((g, i % 4, Normal(), 0, effect + (kind == "lopsided" ? 0 : inner[i % 4]) + Normal()));
                }

                break;
            default:
                var isTiny = kind == "tiny-crossed";
                var (first, second) = (random.Next(4, isTiny ? 9 : 13), random.Next(3, 8));
                double[][] effects = [.. Enumerable.Range(0, 4).Select(k => random.Normals(13, isTiny && k > 1 ? 0 : Scale(-1, 0.7)))];
                for (var i = isTiny ? random.Next(11, 22) : random.Next(30, 70); i > 0; i--)
                {
                    var (g, h, x) = (random.Next(first), random.Next(second), isTiny ? i % 2 : Normal() * Scale(-0.5, 0.5));
                    var crossed = kind == "few-slopes" ? 0 : effects[1][h] + (effects[3][h] * x);
                    rows.Add((g, h, x, 0, effects[0][g] + (effects[2][g] * x) + crossed + Normal()));
                }

                break;
        }

        var table = new Table(Data.Labels("g", rows.Select(row => row.G)), Data.Labels("h", rows.Select(row => row.H)),
            Column.FromNumbers("x", rows.Select(row => row.X).ToArray()), Column.FromNumbers("z", rows.Select(row => row.Z).ToArray()),
            Column.FromNumbers("y", rows.Select(row => row.Y).ToArray()));
        return (table, "y ~ x + " + kind switch
        {
            "doses" or "saturating" or "few-slopes" => "(x | g)",
            "doses-apart" or "saturating-apart" => "(x || g)",
            "two-slopes" => "(x + z | g)",
            "tiny-crossed" => "(1 | g) + (1 | h)",
            "lopsided" => "(1 | g)",
            "uneven-nested" => "(1 | g / h)",
            _ => "(x | g) + (x | h)",
        });
    }

    /// <summary>The least criterion of local fits from random starts, in which each variance lies anywhere within eleven decades.</summary>
    public static double BestOf(int starts, Problem problem, bool restricted)
    {
        var (likelihood, layout, random) = (Engine.Of(problem).Likelihood(restricted, default), problem.Layout, new Random(1));
        return Enumerable.Range(0, starts).Min(_ =>
        {
            var matrices = layout.Map(t =>
            {
                var width = layout.Terms[t].Width;
                var scales =
                    Matrix.FromDiagonal([.. Enumerable.Range(0, width).Select(_ => Math.Pow(10, (5.5 * random.NextDouble()) - 1.5))]);
                var root = scales * new Matrix(random.Normals(width * width), 0, width, width);
                return root * root.T;
            });
            var fit = new AverageInformation(likelihood).Minimize(CovariancePoint.Origin(layout).With(matrices).Point);
            return fit.Converged ? fit.Last.Criterion : double.PositiveInfinity;
        });
    }
}
