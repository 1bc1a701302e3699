using Varcomp.Models.Design;
using Varcomp.Models.Inference;
using Varcomp.Numerics;

namespace Varcomp.Models;

/// <summary>An estimated function of the fixed effects, tested against zero.</summary>
/// <param name="Df">Null when asymptotic, and when the method gives none.</param>
/// <param name="PValue">Null, with the limits, when the method gives none.</param>
public sealed record FunctionEstimate(double Value, double StandardError, double? Df, double? PValue, double? Lower, double? Upper)
{
    /// <param name="multiple">The standard errors from the value to each limit.</param>
    internal FunctionEstimate Tested(double pValue, double multiple) => multiple * StandardError is var margin && double.IsFinite(margin)
        ? this with { PValue = pValue, Lower = Value - margin, Upper = Value + margin }
        : this with { PValue = pValue, Lower = null, Upper = null };
}

public sealed record Coefficient(string Name, FunctionEstimate Estimate);

public sealed record TermTest(string Term, TestResult Test);

/// <summary>What a fit says about its fixed effects, by one method for the degrees of freedom.</summary>
public sealed class FixedEffectInference
{
    private readonly ModelData _data;
    private readonly Approximation _approximation;
    private readonly double _level;
    private readonly CancellationToken _cancellation;
    private readonly List<string> _notes = [];

    /// <param name="df">A generalized model's are asymptotic, which then stands in for the default.</param>
    /// <param name="level">The confidence level of the intervals.</param>
    public FixedEffectInference(FittedModel fit, DfMethod df = DfMethod.Satterthwaite, double level = 0.95)
        : this(fit, Approximation.Of(DfFor(fit.Family, df), fit.Fits.At(fit.Estimates.Data)), level)
    {
        if (_approximation.Obstacle is { } obstacle)
            _notes.Add(obstacle);
        else if (df == DfMethod.Satterthwaite && !fit.Estimates.Data.IsMaximum)
        {
            _notes.Add("These estimates do not maximize a likelihood, "
                + "so Satterthwaite's degrees of freedom use the expected information at them.");
        }
    }

    private FixedEffectInference(FittedModel fit, Approximation approximation, double level) =>
        (_data, _approximation, _level, _cancellation) =
            (fit.Model.Data, approximation, Limits.Probability(level, "level"), fit.Fits.Cancellation);

    /// <summary>Why any figure given so far is missing, and other cautions.</summary>
    public IReadOnlyList<string> Notes => _notes;

    /// <summary>The same inference on errors that come from how the clusters of <see cref="ModelSpecification.Clusters"/> vary.</summary>
    /// <param name="df">Satterthwaite's, or asymptotic.</param>
    /// <exception cref="InputException">The model was prepared without clusters.</exception>
    public static FixedEffectInference Robust(
        FittedModel fit, RobustType type = RobustType.Cr2, DfMethod df = DfMethod.Satterthwaite, double level = 0.95)
    {
        Sandwich.Check(df);
        fit.Estimates.Data.RequireFactor("--robust", "robust");
        if (fit.Model.Data.Clusters is null)
            throw new InputException("The model was prepared without clusters, so it has no robust errors.") { Field = "robust" };
        var sandwich = new Sandwich(fit.Fits.At(fit.Estimates.Data), fit.Model.Data, type, df == DfMethod.Asymptotic);
        var inference = new FixedEffectInference(fit, sandwich, level);
        inference._notes.AddRange(sandwich.Notes);
        return inference;
    }

    /// <summary>Wald's test of a hypothesis, with the covariance and the degrees of freedom that the coefficients have here.</summary>
    /// <exception cref="InputException">The hypothesis does not suit the model.</exception>
    public TestResult Test(Hypothesis hypothesis) => _approximation.Test(hypothesis.Resolve(_data.Fixed));

    /// <summary>In the order of their columns, without aliased ones.</summary>
    public IReadOnlyList<Coefficient> Coefficients()
    {
        var estimates = Estimate(_data.Fixed.Condition(Matrix.Identity(_data.Products.FixedRank)), offsets: null);
        return [.. _data.Fixed.KeptNames().Select((name, j) => new Coefficient(name, estimates[j]))];
    }

    /// <summary>
    /// A test of each term, of type 1 (in order), 2 (after the terms that do not contain it) or 3 (after all, with equal weights).
    /// </summary>
    public IReadOnlyList<TermTest> TermTests(int type)
    {
        if (type is < 1 or > 3)
            throw new InputException($"--anova must be 1, 2 or 3, not {type}.") { Field = "anova" };
        if (type == 3 && _data.Fixed.Kept.Length < _data.Fixed.Columns.Length)
            _notes.Add("Some columns are aliased, as with empty cells, so the hypotheses of type 3 depend on which; read them with care.");
        return [.. new TermHypotheses(_data.Fixed, _data.Recipe).Of(type).Select(term => new TermTest(term.Term, term.Rows.Rows == 0
            ? TestResult.None(0, $"All columns of {term.Term} are aliased with earlier ones.")
            : _approximation.Test(new Constraint(term.Rows))))];
    }

    /// <summary>
    /// The means for a factor or an interaction such as "a:b", with other factors weighted equally and covariates at their means.
    /// </summary>
    /// <exception cref="InputException">The term is not made of the model's fixed factors.</exception>
    public MarginalMeans Means(string term) => Means(term, new MeansOptions());

    /// <summary>The same, also for "a | b": the means of a, and their contrasts, within each level or chosen value of b.</summary>
    /// <exception cref="InputException">A name or level is not in the model's fixed part.</exception>
    public MarginalMeans Means(string term, MeansOptions options) =>
        new(new MeanGrid(_data, term, options, ofTrends: false), options, _data, this, _notes);

    /// <summary>For "x | a", the slope in x at each level of a, and their contrasts. "x | a | b" compares them within each b.</summary>
    /// <exception cref="InputException">A name or level is not in the model's fixed part.</exception>
    public MarginalMeans Trends(string term, MeansOptions? options = null) =>
        new(new MeanGrid(_data, term, options ??= new(), ofTrends: true), options, _data, this, _notes);

    /// <summary>A family of functions of all the coefficients, with null for those that the data cannot estimate.</summary>
    /// <param name="means">The number of means that they compare.</param>
    internal FunctionEstimate?[] Estimable(Matrix functions, double[] offsets, Adjustment adjustment, int means)
    {
        var (rows, obstacles) = _data.Fixed.ConditionAll(functions);
        FunctionEstimate?[] estimates = [.. Estimate(rows, offsets).Select((one, i) => obstacles[i] < 0 ? one : null)];
        int[] tested = [.. Enumerable.Range(0, estimates.Length).Where(i => estimates[i]?.PValue is not null)];
        var adjusted = Multiplicity.Adjust(Array.ConvertAll(tested, i => estimates[i]!), adjustment, _level, means,
            () => _approximation.Covariance.Between(rows.SelectRows(tested)), _cancellation);
        foreach (var (i, one) in tested.Zip(adjusted))
            estimates[i] = one;
        return estimates;
    }

    private static DfMethod DfFor(ResponseFamily family, DfMethod df) => family == ResponseFamily.Gaussian ? df
        : df is DfMethod.Satterthwaite or DfMethod.Asymptotic ? DfMethod.Asymptotic
        : throw Formulas.FamilyRules.NotFor(family, "df", "Kenward-Roger", "Its tests are asymptotic.");

    private FunctionEstimate[] Estimate(Matrix rows, double[]? offsets)
    {
        var fit = _approximation.Fit;
        double[] values = rows * fit.Coefficients, variances = (rows * _approximation.Covariance).RowDots(rows);
        var df = _approximation.DegreesOfFreedom(rows);
        var estimates = new FunctionEstimate[rows.Rows];
        for (var i = 0; i < estimates.Length; i++)
        {
            var (value, error) = (values[i] + (offsets?[i] ?? 0), Math.Sqrt(fit.Variance * Math.Max(0, variances[i])));
            estimates[i] = _approximation.Obstacle is not null || error == 0 || double.IsNaN(df[i])
                ? new FunctionEstimate(value, error, null, null, null, null)
                : new FunctionEstimate(value, error, double.IsFinite(df[i]) ? df[i] : null, null, null, null)
                    .Tested(Tails.T(value / error, df[i]), Tails.TQuantile(1 - _level, df[i]));
        }

        return estimates;
    }
}
