namespace Varcomp.Models.Studies;

/// <summary>One of a study's models.</summary>
/// <param name="Label">A precision study's sample, or which of a gauge study's models it is.</param>
/// <param name="Mean">The mean of its measurements.</param>
internal sealed record StudyModel(string Label, double Mean, PreparedModel Model);
