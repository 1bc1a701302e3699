using System.Diagnostics;
using Varcomp.Contracts;
using Varcomp.Models;
using Varcomp.Services.Hosting;
using Varcomp.Services.Hosting.Workers;
using Varcomp.V1;

namespace Varcomp.Services.Inference;

/// <summary>The inference stage of a precision or gauge study: the estimates become its table, with intervals and verdicts.</summary>
internal static class MeasurementInferenceHandler
{
    public static Result Run(Analysis analysis, PreparedStudy prepared, StudyEstimates estimates, CancellationToken cancellation)
    {
        var (study, clock) = (MeasurementRequests.Study(analysis), Stopwatch.StartNew());
        return new Result
        {
            Precision = study is PrecisionStudy precision
                ? precision.Summarize(prepared, estimates, cancellation).ToMessage(precision) : null,
            Gauge = study is GaugeStudy gauge ? gauge.Summarize(prepared, estimates, cancellation).ToMessage(gauge) : null,
            Timing = new Timing { InferenceSeconds = clock.Elapsed.TotalSeconds },
        };
    }

    public static Result Run(StageWork work, CancellationToken cancellation)
    {
        var prepared = PreparedStudy.Load(work.Inputs.Open(Artifacts.Model));
        return Run(work.Analysis, prepared, StudyEstimates.Load(work.Inputs.Open(Artifacts.Estimates)), cancellation);
    }
}
