using Varcomp.Numerics;

namespace Varcomp.Models.Studies;

/// <summary>A sample's fit as the measures of a precision study.</summary>
internal sealed class PrecisionTable(PrecisionStudy study)
{
    private const int FewSites = 10;

    public PrecisionSample Describe(StudyModel sample, FittedModel fit) =>
        new(sample.Label, sample.Mean, fit, [.. study.Measures.Select(measure => Measure(sample, fit, measure.Kind, measure.First))]);

    public IEnumerable<string> Notes(PrecisionSample sample)
    {
        foreach (var note in StudyNotes.Of(sample.Fit))
            yield return note;
        if (study.Site is not null && sample.Fit.Model.Design.Components[0].Levels is < FewSites and var sites)
            yield return $"With only {sites} sites, the standard's upper limit for reproducibility is often too low if sites differ much.";
        if (sample.Measures.Any(measure => measure.Df is null))
            yield return "A measure that is zero or has no standard error has no limits, and no claim about it is tested.";
        if (sample.Mean <= 0)
            yield return "The mean is not positive, so there is no CV and no claimed CV is tested.";
    }

    // 2·estimate²/variance, from the information on the components that are not zero.
    private static double? LikelihoodDf(FittedModel fit, double[] weights, double variance)
    {
        double[][] covariance = [.. fit.ParameterCovariance().Select(row => row.ToArray())];
        if (covariance.Length == 0)
            return null;
        for (var zero = 0; zero < covariance.Length; zero++)
        {
            double[] pivot = [.. covariance[zero]];
            if (fit.Components[zero].Variance > 0 || !(pivot[zero] > 0))
                continue;
            for (var i = 0; i < covariance.Length; i++)
                Vectors.AddScaled(covariance[i], -pivot[i] / pivot[zero], pivot);
        }

        return 2 * variance * variance / covariance.Select((row, i) => weights[i] * Vectors.Dot(row, weights)).Sum();
    }

    private PrecisionMeasure Measure(StudyModel sample, FittedModel fit, PrecisionKind kind, int first)
    {
        double[] weights = [.. fit.Components.Select((one, k) => k >= first && one.Variance > 0 ? 1.0 : 0)];
        var variance = fit.Components.Skip(first).Sum(one => one.Variance);
        var df = variance == 0 || !fit.Converged ? null
            : fit.Method == Method.Anova ? new MeanSquareSums(fit.MeanSquares, study.Level).Df(weights)
            : LikelihoodDf(fit, weights, variance);
        var sd = Math.Sqrt(variance);
        var measure = new PrecisionMeasure(kind, sd, sample.Mean > 0 ? sd / sample.Mean : null, null, Interval.None, null);
        if (df is not { } known || !double.IsFinite(known) || known <= 0)
            return measure;
        double? Limit(double tail) =>
            sd * Math.Sqrt(known / Tails.ChiSquareQuantile(tail, known)) is var limit and < double.MaxValue ? limit : null;
        var limits = new Interval(Limit((1 - study.Level) / 2), Limit((1 + study.Level) / 2));
        return measure with { Df = known, Limits = limits, Claim = Test(sample, kind, variance, known) };
    }

    private ClaimTest? Test(StudyModel sample, PrecisionKind kind, double variance, double df)
    {
        var claim = study.Claims.Where(one => one.Kind == kind && (one.Sample.Length == 0 || one.Sample == sample.Label))
            .MaxBy(one => one.Sample.Length);
        if (claim is null || (claim.IsCv && sample.Mean <= 0))
            return null;
        var (claimed, alpha) = (claim.IsCv ? claim.Value * sample.Mean : claim.Value, 1 - study.Level);
        var statistic = df * variance / (claimed * claimed);
        var p = double.IsFinite(statistic) ? Tails.ChiSquare(statistic, df) : 0;
        return new ClaimTest(claimed, claimed * Math.Sqrt(Tails.ChiSquareQuantile(alpha, df) / df), statistic, p, p < alpha);
    }
}
