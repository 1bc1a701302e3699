using Varcomp.V1;

namespace Varcomp.Contracts;

/// <summary>Refuses a request that is wrong whatever the data, before any is read or a job is queued.</summary>
internal static class AnalysisRules
{
    /// <exception cref="InputException">Something is missing, misspelt or contradictory.</exception>
    public static void Validate(Analysis analysis)
    {
        ValidateKind(analysis);
        RelationshipRequests.Validate(analysis);
    }

    /// <summary>All but what concerns the files beside the data.</summary>
    public static void ValidateKind(Analysis analysis)
    {
        Requests.ReadOptions(analysis.Format);
        switch (analysis.KindCase)
        {
            case Analysis.KindOneofCase.Fit:
                Requests.Model(analysis.Fit.Model);
                Requests.Estimation(analysis.Fit).Validate();
                _ = new InferencePlan(analysis.Fit);
                break;
            case Analysis.KindOneofCase.Power:
                StudyRequests.Validate(analysis.Power);
                break;
            case Analysis.KindOneofCase.Simulate:
                StudyRequests.Validate(analysis.Simulate);
                break;
            case Analysis.KindOneofCase.Batch:
                BatchRequests.Validate(analysis.Batch);
                break;
            case Analysis.KindOneofCase.Predict or Analysis.KindOneofCase.Columns:
                break;
            case Analysis.KindOneofCase.Check:
                Requests.Model(analysis.Check.Model);
                break;
            case Analysis.KindOneofCase.Growth:
                GrowthRequests.Validate(analysis.Growth);
                break;
            case Analysis.KindOneofCase.Precision or Analysis.KindOneofCase.Gauge:
                MeasurementRequests.Study(analysis).Validate();
                break;
            case Analysis.KindOneofCase.Compare:
                Comparison.Validate(analysis.Compare);
                break;
            default:
                throw new InputException("The analysis has no kind; set one, such as fit or check.") { Field = "analysis" };
        }
    }
}
