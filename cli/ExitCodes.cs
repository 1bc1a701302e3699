using Varcomp.V1;

namespace Varcomp.Cli;

internal static class ExitCodes
{
    public const int Done = 0;
    public const int Fault = 1;
    public const int BadInput = 2;
    public const int NotEstimable = 3;
    public const int NotConverged = 4;

    /// <summary>The shell's code for Ctrl-C.</summary>
    public const int Interrupted = 130;

    /// <summary>A batch is done if any of its models is.</summary>
    public static int Of(Result result) => result switch
    {
        { Batch.Converged: > 0 } => Done,
        { Batch.Unconverged: > 0 } or { Fit.Converged: false } or { Precision.Converged: false } or { Gauge.Converged: false } =>
            NotConverged,
        { Comparison: { } comparison } when comparison.Models.Any(model => !model.Converged) => NotConverged,
        { Batch: { } batch } => batch.Inestimable > 0 ? NotEstimable : BadInput,
        { Design: { } design } when design.Findings.Any(finding => finding.Severity == "error") => NotEstimable,
        _ => Done,
    };
}
