using Varcomp.Models.Design;
using Varcomp.Models.Estimation;
using Varcomp.Numerics;

namespace Varcomp.Models.Inference;

/// <summary>
/// The F test y'Ay / y'Ry of Paz-Cuentas (1996, after Kachman). The numerator is the least-squares sum of squares for the
/// hypothesis. The denominator, with R = N(Σ λ_i G_i)N, is unbiased for its expectation and independent of it.
/// </summary>
internal sealed class Minque0Test
{
    // Shares of a second moment's size: below the first it is rounding error, and above the second it has six digits.
    private const double Rounding = 1e-12;
    private const double Accurate = 1e-8;

    private readonly ParameterLayout _layout;
    private readonly Constraint _constraint;
    private readonly ResidualSpace _space;
    private readonly string _note;

    // By parameter: G_i on the hypothesis's own directions, its trace ℓ_i, and λ_i.
    private readonly Matrix[] _parts;
    private readonly double[] _expectations;
    private readonly double[]? _weights;

    // From θ to tr(RVRV): directly, and as the matrix of that quadratic form.
    private readonly SecondMoment _moment;
    private readonly Lazy<Matrix> _table;
    private readonly bool _manyResponses;

    public Minque0Test(Problem design, Constraint constraint, bool manyResponses, CancellationToken cancellation)
    {
        (_layout, _constraint) = (design.Layout, constraint);
        _parts = [.. _layout.Products(design.Products, constraint.Basis * design.Products.FixedBorder), Matrix.Identity(constraint.Rank)];
        _expectations = Array.ConvertAll(_parts, part => part.Trace());
        List<int> spared = [];
        for (_space = new ResidualSpace(design, spared); _space.StarvedTerms().Except(spared).ToList() is [_, ..] starved;)
        {
            spared.AddRange(starved);
            _space = new ResidualSpace(design, spared);
        }

        _note = spared.Count == 0 ? ""
            : "The denominator is not quite independent of the numerator: making it so would leave no information on "
            + $"{Words.List(spared.ConvertAll(t => _layout.Terms[t].Label(0)))}, so that condition was left out.";
        _weights = _space.UnbiasedWeights(_expectations);
        (_moment, _table, _manyResponses) = (new SecondMoment(_layout, _space, cancellation), new(Tabulate), manyResponses);
    }

    public TestResult Run(CrossProducts response, EstimateData minque0)
    {
        if (_weights is null)
            return TestResult.None(_constraint.Rank, "The design leaves no unbiased denominator that is independent of the numerator.");
        var denominator = Vectors.Dot(_weights, _space.Squares(response)) * response.ResponseScale * response.ResponseScale;
        if (!(denominator > 0))
        {
            return TestResult.None(_constraint.Rank,
                "The denominator, a combination of sums of squares with some negative weights, is not positive.");
        }

        var (numDf, denDf, _) = Moments(minque0.Point);
        return !IsDf(denDf) ? NoDf() : TestResult.F(HypothesisSquares(response) / denominator, numDf, denDf) with { Note = _note };
    }

    /// <summary>The test on a response without noise, with the noncentrality as its statistic.</summary>
    public TestResult AtTruth(CrossProducts mean, EstimateData truth)
    {
        if (_weights is null)
            return Run(mean, truth);
        var (numDf, denDf, expectation) = Moments(truth.Point);
        var noncentrality = HypothesisSquares(mean) * numDf / (expectation * truth.Scale);
        return !IsDf(denDf) ? NoDf() : new TestResult(noncentrality, numDf, denDf, null, _note);
    }

    private static bool IsDf(double df) => df > 0 && double.IsFinite(df);

    private TestResult NoDf() =>
        TestResult.None(_constraint.Rank, "The variances differ so much that rounding hides the denominator's degrees of freedom.");

    private double HypothesisSquares(CrossProducts response) => Math.Pow(Vectors.Norm(_constraint.Departure(response.LeastSquares)), 2);

    // ν(Q) = tr(QV)²/tr(QVQV) for A and for R, which share tr(QV). V has unit residual variance.
    private (double NumDf, double DenDf, double Expectation) Moments(CovariancePoint point)
    {
        var variances = _layout.Congruence(point.Axes) * point.Parameters(_layout);
        var covariance = new Matrix(_constraint.Rank, _constraint.Rank);
        for (var i = 0; i < variances.Length; i++)
            covariance.Add(variances[i], _parts[i]);
        var expectation = covariance.Trace();
        var square = expectation * expectation;
        return (square / covariance.Inner(covariance), square / Second(variances), expectation);
    }

    private double Direct(double[] variances) => _moment.Of(_weights!, variances, Vectors.Dot(_expectations, variances));

    private double Second(double[] variances) =>
        !_manyResponses && Direct(variances) is var direct && direct > Accurate * _moment.Size(_weights!, variances)
            ? direct
            : _table.Value.Quadratic(variances);

    // From the form's values on unit vectors of equal size and on their sums. In a balanced design R removes whole terms, and
    // their entries are made exact zeros, since a large variance would magnify what rounding leaves of them.
    private Matrix Tabulate()
    {
        var count = _parts.Length;
        int Term(int i) => i == _layout.Residual ? -1 : _layout.Parameters[i].Term;
        var sizes = _layout.Variances.GroupBy(Term).ToDictionary(term => term.Key,
            term => _moment.Size(_weights!, [.. Enumerable.Range(0, count).Select(i => term.Contains(i) ? 1.0 : 0)]));
        double Unit(int i) => sizes[Term(i)] > 0 ? 1 / Math.Sqrt(sizes[Term(i)]) : 1;
        var units = Matrix.FromDiagonal([.. Enumerable.Range(0, count).Select(Unit)]);
        double[] own = [.. Enumerable.Range(0, count).Select(i => Direct(units.Row(i)))];
        var table = new Matrix(count, count);
        for (var i = 0; i < count; i++)
        {
            for (var j = 0; j <= i; j++)
            {
                var entry = i == j ? own[i] : (Direct(Vectors.Combine(units.Row(i), 1, units.Row(j))) - own[i] - own[j]) / 2;
                table[i, j] = table[j, i] = Math.Abs(entry) < Rounding ? 0 : entry / (units[i, i] * units[j, j]);
            }
        }

        return table;
    }
}
