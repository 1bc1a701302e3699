using Varcomp.Models.Design;

namespace Varcomp.Models.Predicting;

/// <summary>Why some new rows have no prediction.</summary>
internal static class PredictionNotes
{
    public static string[] Dropped(ModelFrame frame) => frame.RowsDropped > 0
        ? [$"{Words.Count(frame.RowsDropped, "row")} left out for missing values: {string.Join(", ", frame.Missing)}."]
        : [];

    public static string[] Lacking(Prediction[] predictions) => predictions.Count(one => one.Value is null) is > 0 and var lacking
        ? [$"{Words.Count(lacking, "row")} without a value, because the data cannot estimate the fixed effects there: "
            + "a cell was empty, or a column aliased."]
        : [];
}
