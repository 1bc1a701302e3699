using Varcomp.V1;

namespace Varcomp.Contracts;

/// <summary>Takes fitted values that are made only as they are gone through, so that they need no memory.</summary>
internal delegate void FittedRows(IEnumerable<Prediction> rows);

/// <summary>Tests, intervals and predictions as messages.</summary>
internal static class InferenceMessages
{
    public static Coefficient ToMessage(this Models.Coefficient coefficient)
    {
        var estimate = coefficient.Estimate;
        var message = new Coefficient { Name = coefficient.Name, Estimate = estimate.Value, StandardError = estimate.StandardError };
        estimate.Df.Into(df => message.Df = df);
        estimate.PValue.Into(p => message.PValue = p);
        estimate.Lower.Into(lower => message.Lower = lower);
        estimate.Upper.Into(upper => message.Upper = upper);
        return message;
    }

    public static TermTest ToMessage(this Models.TermTest term)
    {
        var message = new TermTest { Term = term.Term, NumDf = term.Test.NumDf, Note = term.Test.Note };
        term.Test.Statistic.Into(statistic => message.Statistic = statistic);
        term.Test.DenDf.Into(df => message.DenDf = df);
        term.Test.PValue.Into(p => message.PValue = p);
        return message;
    }

    public static HypothesisTest ToMessage(this Models.TestResult test, Models.TestMethod method) =>
        test.ToMessage(Vocabularies.TestMethod[(int)method]);

    public static HypothesisTest ToMessage(this Models.TestResult test, string method)
    {
        var message = new HypothesisTest { Method = method, NumDf = test.NumDf, Note = test.Note };
        test.Statistic.Into(statistic => message.Statistic = statistic);
        test.DenDf.Into(df => message.DenDf = df);
        test.PValue.Into(p => message.PValue = p);
        return message;
    }

    public static ComponentInterval ToMessage(this Models.ComponentInterval interval)
    {
        var message = new ComponentInterval { Group = interval.Group, Term = interval.Term };
        interval.Variance.Lower.Into(lower => message.Lower = lower);
        interval.Variance.Upper.Into(upper => message.Upper = upper);
        interval.Share?.Lower.Into(lower => message.ShareLower = lower);
        interval.Share?.Upper.Into(upper => message.ShareUpper = upper);
        return message;
    }

    public static DerivedFigure ToMessage(this Models.DerivedFigure figure)
    {
        var message = new DerivedFigure { Name = figure.Derivation.Name, Expression = figure.Derivation.Expression };
        figure.Estimate.Into(estimate => message.Estimate = estimate);
        figure.StandardError.Into(error => message.StandardError = error);
        figure.Limits.Lower.Into(lower => message.Lower = lower);
        figure.Limits.Upper.Into(upper => message.Upper = upper);
        return message;
    }

    public static ComponentTest ToMessage(this Models.ComponentTest test)
    {
        var message = new ComponentTest { Group = test.Group, Term = test.Term, Parameters = test.Parameters };
        test.Statistic.Into(statistic => message.Statistic = statistic);
        test.PValue.Into(p => message.PValue = p);
        return message;
    }

    public static PredictionReport ToMessage(this Models.Predictions predictions, string formula) =>
        new() { Formula = formula, Rows = { predictions.Rows.Select(ToMessage) }, Notes = { predictions.Notes } };

    /// <param name="later">If given, it takes the rows, and the report has none.</param>
    public static PredictionReport FittedReport(this Models.Predictor predictor, Tables.Table table, string formula, FittedRows? later)
    {
        var (rows, notes) = predictor.FittedInTurn(table);
        var report = new PredictionReport { Formula = formula, Notes = { notes } };
        (later ?? report.Rows.Add)(rows.Select(ToMessage));
        return report;
    }

    private static Prediction ToMessage(Models.Prediction row)
    {
        var message = new Prediction { Row = row.Row + 1, NewLevel = row.HasNewLevel };
        row.Value.Into(value => message.Value = value);
        row.Marginal.Into(marginal => message.Marginal = marginal);
        row.Residual.Into(residual => message.Residual = residual);
        row.StandardError.Into(error => message.StandardError = error);
        row.ObservationError.Into(error => message.ObservationError = error);
        row.LinkValue.Into(value => message.LinkValue = value);
        row.LinkError.Into(error => message.LinkError = error);
        return message;
    }
}
