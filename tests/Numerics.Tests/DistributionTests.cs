using MathNet.Numerics;
using MathNet.Numerics.Distributions;

namespace Varcomp.Numerics.Tests;

public class DistributionTests
{
    // The upper 5% and 1% points in the tables of Harter (1960).
    [Theory]
    [InlineData(0.05, 3, 1, 26.98)]
    [InlineData(0.05, 3, 10, 3.877)]
    [InlineData(0.05, 10, 5, 6.995)]
    [InlineData(0.01, 5, 20, 5.294)]
    [InlineData(0.05, 20, double.PositiveInfinity, 5.012)]
    public void The_studentized_range_has_its_tabled_points(double tail, int means, double df, double point) =>
        Assert.Equal(point, StudentizedRange.Quantile(tail, means, df), 2e-4 * point);

    // The two-sided 5% and 1% points in the tables of Dunnett (1964), which have two decimals.
    [Theory]
    [InlineData(0.05, 2, 5, 3.03)]
    [InlineData(0.05, 5, 20, 2.73)]
    [InlineData(0.01, 4, 10, 3.88)]
    [InlineData(0.05, 9, double.PositiveInfinity, 2.69)]
    public void The_largest_t_has_Dunnetts_points(double tail, int count, double df, double point) =>
        Assert.Equal(point, new LargestT(OneFactor(Vectors.Filled(count, Math.Sqrt(0.5)))).Quantile(tail, df), 0.006);

    // Given their one common factor the normals are independent, which leaves a single integral.
    [Theory]
    [InlineData(5, 0.002)]
    [InlineData(40, 0.02)]
    [InlineData(200, 0.02)]
    public void The_largest_t_matches_an_exact_integral_far_into_the_tail(int count, double tolerance)
    {
        var loadings = Generate.LinearSpaced(count, 0.4, 0.9);
        var largest = new LargestT(OneFactor(loadings));
        static double Inside(double w, double mean, double spread) => Normal.CDF(mean, spread, w) - Normal.CDF(mean, spread, -w);
        foreach (var w in new[] { 1, 2.5, 3.5, 6 })
        {
            var exact = Integrate.GaussLegendre(z => Normal.PDF(0, 1, z)
                * (1 - loadings.Aggregate(1.0, (all, l) => all * Inside(w, l * z, Math.Sqrt(1 - (l * l))))), -9, 9, 256);
            Assert.Equal(1, largest.Tail(w, double.PositiveInfinity) / exact, tolerance);
        }
    }

    [Fact]
    public void The_largest_t_of_all_pairs_is_the_range_although_they_are_dependent_or_repeated()
    {
        var pairs = Matrix.FromRows([[1, -1, 0], [1, 0, -1], [0, 1, -1], [0, -2, 2]], 3);
        Assert.Equal(1, new LargestT(pairs * pairs.T).Tail(2.7, 6.5) / StudentizedRange.Tail(2.7 * Math.Sqrt(2), 3, 6.5), 1e-3);
    }

    [Fact]
    public void Far_out_the_range_meets_Bonferronis_bound() =>
        Assert.Equal(1, StudentizedRange.Tail(20, 4, 5000) / (6 * Tails.T(20 / Math.Sqrt(2), 5000)), 1e-6);

    [Theory]
    [InlineData(0.3)]
    [InlineData(40)]
    [InlineData(1e4)]
    public void Tails_and_quantiles_have_their_closed_forms(double x)
    {
        var cauchy = 2 * Math.Atan(1 / x) / Math.PI;
        Assert.Equal(1, Tails.T(x, 1) / cauchy, 1e-10);
        Assert.Equal(1, Tails.TQuantile(cauchy, 1) / x, 1e-9);
        Assert.Equal(1, Tails.F(x, 2, 7) / Math.Pow(1 + (2 * x / 7), -3.5), 1e-10);
        Assert.Equal(1, Tails.ChiSquareQuantile(Math.Exp(-x / 200), 2) / (x / 100), 1e-9);
    }

    // From qchisq of R 4.2.
    [Theory]
    [InlineData(0.025, 0.001, 1.14751499032e-22)]
    [InlineData(0.975, 0.05, 9.479198738738e-65)]
    [InlineData(0.025, 0.05, 0.5309089728735)]
    [InlineData(0.975, 0.25, 1.888026839696e-13)]
    [InlineData(1e-12, 3, 58.9197556832)]
    [InlineData(0.9995, 30, 10.80436467244)]
    [InlineData(0.975, 1e7, 9991236.669054)]
    public void Quantiles_of_chi_square_hold_far_below_one_degree_and_far_above(double tail, double df, double quantile) =>
        Assert.Equal(1, Tails.ChiSquareQuantile(tail, df) / quantile, 1e-10);

    [Theory]
    [InlineData(0.5, 2)]
    [InlineData(30, 29)]
    [InlineData(3000, 3001)]
    public void A_noncentral_chi_square_on_one_degree_is_a_squared_normal(double shift, double root) => Assert.Equal(
        Normal.CDF(0, 1, shift - root) + Normal.CDF(0, 1, -shift - root), Noncentral.ChiSquare(root * root, 1, shift * shift), 1e-7);

    [Fact]
    public void A_noncentral_F_is_a_noncentral_chi_square_averaged_over_its_denominator() => Assert.Equal(
        Integrate.GaussLegendre(s => ChiSquared.PDF(8, s) * Noncentral.ChiSquare(3 * 2.5 * s / 8, 3, 6), 0, 90),
        Noncentral.F(2.5, 3, 8, 6), 1e-8);

    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    [InlineData(45)]
    public void First_draws_of_consecutive_streams_pass_Kolmogorovs_test(int df)
    {
        const int Count = 20_000;
        var uniform = Enumerable.Range(0, Count)
            .Select(index => ChiSquared.CDF(df, new RandomStream(7, (ulong)index).ChiSquare(df)))
            .Order();
        Assert.InRange(uniform.Select((u, rank) => Math.Abs(u - ((rank + 0.5) / Count))).Max(), 0, 1.95 / Math.Sqrt(Count));
    }

    private static Matrix OneFactor(double[] loadings) =>
        (Matrix.FromColumn(loadings) * Matrix.FromRow(loadings)) + Matrix.FromDiagonal(Array.ConvertAll(loadings, l => 1 - (l * l)));
}
