using Varcomp.Models;
using Varcomp.V1;

namespace Varcomp.Contracts;

/// <summary>Requests for precision and gauge studies as the library's studies.</summary>
internal static class MeasurementRequests
{
    public static Vocabulary Measures { get; } = new("claim", "repeatability", "within-laboratory", "reproducibility");

    private static Vocabulary Methods { get; } = new("method", "anova", "reml");

    private static Vocabulary Interactions { get; } = new("interaction", "auto", "keep", "pool");

    public static bool IsMeasurementStudy(this Analysis analysis) => analysis is { Precision: not null } or { Gauge: not null };

    public static MeasurementStudy Study(Analysis analysis) => analysis.Gauge is { } gauge ? Study(gauge) : Study(analysis.Precision);

    private static PrecisionStudy Study(PrecisionAnalysis request) => new(request.Response, request.Nested)
    {
        Site = request.Site.Length == 0 ? null : request.Site,
        By = request.By,
        Method = Method(request.Method),
        Level = request.HasLevel ? request.Level : 0.95,
        Claims = [.. request.Claims.Select(Claim)],
    };

    private static GaugeStudy Study(GaugeAnalysis request) => new(request.Response, request.Part, request.Operator)
    {
        Tolerance = request.HasTolerance ? request.Tolerance : null,
        IsNested = request.Nested,
        Interaction = (GaugeInteraction)Interactions.Parse(request.Interaction),
        Method = Method(request.Method),
        Level = request.HasLevel ? request.Level : 0.95,
    };

    private static Models.PrecisionClaim Claim(V1.PrecisionClaim claim) => claim.Name.Length > 0
        ? new((PrecisionKind)Measures.Parse(claim.Name), claim.HasCv ? claim.Cv : claim.Sd, claim.HasCv, claim.By)
        : throw new InputException($"A claim needs the name of its measure: {string.Join(", ", Measures.Words)}.") { Field = "claims" };

    private static Method Method(string word) => Methods.Parse(word) == 0 ? Models.Method.Anova : Models.Method.Reml;
}
