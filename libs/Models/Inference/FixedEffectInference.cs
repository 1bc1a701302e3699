using Varcomp.Models.Design;
using Varcomp.Models.Inference;
using Varcomp.Numerics;

namespace Varcomp.Models;

/// <summary>An estimated function of the fixed effects, tested against zero.</summary>
/// <param name="Df">Null when asymptotic, and when the method gives none.</param>
/// <param name="PValue">Null, with the limits, when the method gives none.</param>
public sealed record FunctionEstimate(double Value, double StandardError, double? Df, double? PValue, double? Lower, double? Upper);

public sealed record Coefficient(string Name, FunctionEstimate Estimate);

public sealed record TermTest(string Term, TestResult Test);

/// <summary>What a fit says about its fixed effects, by one method for the degrees of freedom.</summary>
public sealed class FixedEffectInference
{
    private readonly ModelData _data;
    private readonly Approximation _approximation;
    private readonly double _level;
    private readonly List<string> _notes = [];

    /// <param name="level">The confidence level of the intervals.</param>
    public FixedEffectInference(FittedModel fit, DfMethod df = DfMethod.Satterthwaite, double level = 0.95)
    {
        (_data, _level) = (fit.Model.Data, Limits.Probability(level, "level"));
        _approximation = Approximation.Of(df, fit.Fits.At(fit.Estimates.Data));
        if (_approximation.Obstacle is { } obstacle)
            _notes.Add(obstacle);
        else if (df == DfMethod.Satterthwaite && !fit.Estimates.Data.IsMaximum)
        {
            _notes.Add("These estimates do not maximize a likelihood, "
                + "so Satterthwaite's degrees of freedom use the expected information at them.");
        }
    }

    /// <summary>Why any figure given so far is missing, and other cautions.</summary>
    public IReadOnlyList<string> Notes => _notes;

    /// <summary>In the order of their columns, without aliased ones.</summary>
    public IReadOnlyList<Coefficient> Coefficients()
    {
        var estimates = Estimate(_data.Fixed.Condition(Matrix.Identity(_data.Products.FixedRank)));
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
    public MarginalMeans Means(string term) => new(new MeanGrid(_data, term), _data, Estimate, _notes);

    private FunctionEstimate[] Estimate(Matrix rows) => Estimate(rows, means: 2, offset: 0);

    /// <param name="means">The size of the family that the rows compare, for Tukey's adjustment; two for none.</param>
    private FunctionEstimate[] Estimate(Matrix rows, int means, double offset)
    {
        var fit = _approximation.Fit;
        double[] values = rows * fit.Coefficients, variances = (rows * _approximation.Covariance).RowDots(rows);
        var df = _approximation.DegreesOfFreedom(rows);
        var estimates = new FunctionEstimate[rows.Rows];
        Workers.For(estimates.Length, worthThreads: means > 10, i =>
        {
            var (value, error) = (values[i] + offset, Math.Sqrt(fit.Variance * variances[i]));
            estimates[i] = new FunctionEstimate(value, error, null, null, null, null);
            if (_approximation.Obstacle is not null || error == 0)
                return;
            var margin = error * StudentizedRange.Quantile(1 - _level, means, df[i]) / Math.Sqrt(2);
            var p = StudentizedRange.Tail(Math.Sqrt(2) * Math.Abs(value) / error, means, df[i]);
            estimates[i] = new FunctionEstimate(value, error, Finite(df[i]), p, Finite(value - margin), Finite(value + margin));
        });
        return estimates;
    }

    private static double? Finite(double value) => double.IsFinite(value) ? value : null;
}
