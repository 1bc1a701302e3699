using Varcomp.V1;

namespace Varcomp.Contracts;

/// <summary>Precision and gauge studies as messages.</summary>
internal static class MeasurementMessages
{
    private static readonly Vocabulary Verdicts = new("verdict", "acceptable", "marginal", "unacceptable");

    /// <summary>Of several samples, only the formula and the rows in all.</summary>
    public static DesignReport ToMessage(this Models.PreparedStudy study)
    {
        var designs = study.Designs;
        var report = designs is [var only] ? only.ToMessage() : new DesignReport
        {
            Formula = designs[0].Formula,
            FixedRank = designs[0].FixedRank,
            Observations = designs.Sum(design => design.Observations),
            RowsDropped = designs.Sum(design => design.RowsDropped),
            Balanced = designs.All(design => design.IsBalanced),
        };
        report.Findings.Clear();
        report.Findings.Add(study.Findings.Select(finding => finding.ToMessage()));
        return report;
    }

    public static PrecisionReport ToMessage(this Models.PrecisionResult result, Models.PrecisionStudy study) => new()
    {
        Response = study.Response,
        Level = study.Level,
        Converged = result.Samples.All(sample => sample.Fit.Converged),
        Notes = { result.Notes },
        Measures = { result.Samples.SelectMany(sample => sample.Measures, (sample, measure) => ToMessage(measure, sample.Label)) },
        Samples = { result.Samples.Select(ToMessage) },
    };

    public static GaugeReport ToMessage(this Models.GaugeResult result, Models.GaugeStudy study)
    {
        var report = new GaugeReport
        {
            InteractionKept = result.InteractionKept,
            Sources = { result.Sources.Select(ToMessage) },
            Verdict = Word(result.Verdict),
            ToleranceVerdict = Word(result.ToleranceVerdict),
            Nested = result.IsNested,
            Formula = result.Fit.Model.Design.Formula,
            Method = Vocabularies.Method[(int)study.Method],
            Converged = result.Fit.Converged,
            Level = study.Level,
            Response = study.Response,
            Anova = { result.Anova.Select(ToMessage) },
            Cells = { result.Cells.Select(ToMessage) },
            Notes = { result.Notes },
        };
        if (result.DistinctCategories is { } categories)
            report.DistinctCategories = categories;
        result.InteractionPValue.Into(p => report.InteractionPValue = p);
        return report;
    }

    private static string Word(Models.GaugeVerdict? verdict) => verdict is null ? "" : Verdicts[(int)verdict];

    private static PrecisionSample ToMessage(Models.PrecisionSample sample) =>
        new() { By = sample.Label, Observations = sample.Fit.Model.Design.Observations, Mean = sample.Mean, Fit = sample.Fit.ToMessage() };

    private static PrecisionMeasure ToMessage(Models.PrecisionMeasure measure, string sample)
    {
        var message = new PrecisionMeasure { Name = MeasurementRequests.Measures[(int)measure.Kind], By = sample, Sd = measure.Sd };
        measure.Cv.Into(cv => message.Cv = cv);
        measure.Df.Into(df => message.Df = df);
        measure.Limits.Lower.Into(limit => message.Lower = limit);
        measure.Limits.Upper.Into(limit => message.Upper = limit);
        if (measure.Claim is { } test)
            message.Claim =
                new() { Sd = test.Sd, Limit = test.Limit, Statistic = test.Statistic, PValue = test.PValue, Rejected = test.IsRejected };
        return message;
    }

    private static GaugeSource ToMessage(Models.GaugeSource source)
    {
        var message = new GaugeSource
        {
            Name = source.Name,
            Variance = source.Variance,
            Sd = source.Sd,
            Contribution = source.Contribution,
            StudyVariation = source.StudyVariation,
        };
        source.Tolerance.Into(share => message.Tolerance = share);
        source.Limits.Lower.Into(limit => message.Lower = limit);
        source.Limits.Upper.Into(limit => message.Upper = limit);
        source.StudyVariationLimits.Lower.Into(limit => message.StudyVariationLower = limit);
        source.StudyVariationLimits.Upper.Into(limit => message.StudyVariationUpper = limit);
        source.ToleranceLimits.Lower.Into(limit => message.ToleranceLower = limit);
        source.ToleranceLimits.Upper.Into(limit => message.ToleranceUpper = limit);
        return message;
    }

    private static GaugeAnovaLine ToMessage(Models.GaugeAnovaLine tested)
    {
        var line = tested.Line;
        var message = new GaugeAnovaLine { Source = line.Source, Df = line.Df, SumOfSquares = line.SumOfSquares, MeanSquare = line.Value };
        tested.Statistic.Into(f => message.Statistic = f);
        tested.PValue.Into(p => message.PValue = p);
        return message;
    }

    private static GaugeCell ToMessage(Models.GaugeCell cell) => new()
    {
        Part = cell.Part,
        Operator = cell.Operator,
        Values = { cell.Values },
        RangeLimits = ToMessage(cell.RangeLimits),
        MeanLimits = ToMessage(cell.MeanLimits),
    };

    private static ControlLimits? ToMessage(Models.ControlLimits? limits) =>
        limits is null ? null : new() { Lower = limits.Lower, Center = limits.Center, Upper = limits.Upper };
}
