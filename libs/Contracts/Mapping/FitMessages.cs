using Varcomp.V1;

namespace Varcomp.Contracts;

/// <summary>A fitted model as messages.</summary>
internal static class FitMessages
{
    public static FitReport ToMessage(this Models.FittedModel fit)
    {
        var report = new FitReport
        {
            Method = Vocabularies.Method[(int)fit.Method],
            Algorithm = fit.Criterion is null ? "" : Vocabularies.Algorithm[(int)fit.Algorithm],
            Converged = fit.Converged,
            Boundary = fit.IsOnBoundary,
            Iterations = fit.Iterations,
            Components = { fit.Components.Select(ToMessage) },
            Covariances = { fit.Covariances.Select(ToMessage) },
            Parameters = { fit.StructureParameters.Select(parameter => parameter.ToMessage()) },
            Matrices = { fit.StructureMatrices.Select(matrix => matrix.ToMessage()) },
            Total = ToMessage(fit.Total),
            MeanSquares = { fit.MeanSquares.Select(ToMessage) },
            MixtureMeanSquares = { fit.MixtureMeanSquares.Select(ToMessage) },
            Notes = { fit.Notes },
            ParameterCovariance = { fit.ParameterCovariance().Select(row => new MatrixRow { Values = { row } }) },
            History = { fit.History.Select(ToMessage) },
        };
        if (fit is { Criterion: { } criterion, Aic: { } aic, Bic: { } bic })
            (report.Criterion, report.Aic, report.Bic) = (criterion, aic, bic);
        if (fit.MonteCarlo is { } run)
            report.MonteCarlo = new MonteCarloRun { Seed = run.Seed, Probes = run.Probes, CriterionError = run.CriterionError };
        if (Models.RSquared.Of(fit) is { } explained)
            report.RSquared = new RSquared { Marginal = explained.Marginal, Conditional = explained.Conditional };
        return report.WithFamily(fit);
    }

    /// <summary>Once all that is wanted of a fit is in messages, this gives its working memory to the next model of its design.</summary>
    public static void Release(this Models.FittedModel fit) => fit.Fits.Release();

    public static RandomEffect ToMessage(this Models.RandomEffect effect)
    {
        var message = new RandomEffect
        {
            Group = effect.Group,
            Level = effect.Level,
            Term = effect.Term,
            Estimate = effect.Estimate,
            StandardError = effect.StandardError,
            ConditionalSd = effect.ConditionalSd,
        };
        effect.StandardErrorMonteCarlo.Into(error => message.StandardErrorMonteCarlo = error);
        effect.Reliability.Into(reliability => message.Reliability = reliability);
        return message;
    }

    private static VarianceComponent ToMessage(Models.VarianceComponent component)
    {
        var message = new VarianceComponent
        {
            Group = component.Group,
            Term = component.Term,
            Variance = component.Variance,
            StandardDeviation = component.StandardDeviation,
            Share = component.Share,
            Negative = component.Unconstrained < 0,
        };
        component.StandardError.Into(error => message.StandardError = error);
        component.ShareStandardError.Into(error => message.ShareStandardError = error);
        component.MonteCarloError.Into(error => message.MonteCarloError = error);
        component.CvPercent.Into(percent => message.CvPercent = percent);
        component.Unconstrained.Into(solution => message.Unconstrained = solution);
        return message;
    }

    private static CovarianceComponent ToMessage(Models.CovarianceComponent component)
    {
        var message = new CovarianceComponent
        {
            Group = component.Group,
            Term = component.Term,
            OtherTerm = component.OtherTerm,
            Covariance = component.Covariance,
        };
        component.MonteCarloError.Into(error => message.MonteCarloError = error);
        component.Correlation.Into(correlation => message.Correlation = correlation);
        component.StandardError.Into(error => message.StandardError = error);
        component.Unconstrained.Into(solution => message.Unconstrained = solution);
        return message;
    }

    private static MeanSquare ToMessage(Models.MeanSquare line) => new()
    {
        Source = line.Source,
        Df = line.Df,
        MeanSquare_ = line.Value,
        SumOfSquares = line.SumOfSquares,
        Expectation = line.Expectation,
        Multipliers = { line.Multipliers },
    };

    private static Iteration ToMessage(Models.Iteration step) =>
        new() { Iteration_ = step.Number, Criterion = step.Criterion, Variances = { step.Variances }, Shortenings = step.Shortenings };
}
