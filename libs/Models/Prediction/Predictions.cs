namespace Varcomp.Models;

/// <summary>
/// What a fit says about one row. The figures are null when the data cannot estimate its fixed part, as in an empty cell.
/// </summary>
/// <param name="Row">Its index in the table, from zero.</param>
/// <param name="Value">
/// The fixed part, with the predicted effects of those of its levels that the fit has seen. For a new row with a
/// correlated residual, also what the other rows of its block say of that.
/// </param>
/// <param name="Marginal">The fixed part alone.</param>
/// <param name="Residual">The row's response less the value; null without a response.</param>
/// <param name="StandardError">The root mean squared error of the value as a prediction of the row's own mean.</param>
/// <param name="ObservationError">The same for one new observation, so with the residual variance.</param>
public readonly record struct Prediction(
    int Row, double? Value, double? Marginal, double? Residual, double? StandardError, double? ObservationError, bool HasNewLevel)
{
    /// <summary>For a generalized model, whose other figures are on the response's scale, the value on the link's.</summary>
    public double? LinkValue { get; init; }

    /// <summary>Its standard error.</summary>
    public double? LinkError { get; init; }
}

/// <param name="Notes">The rows that were left out, had new levels or have no value.</param>
public sealed record Predictions(IReadOnlyList<Prediction> Rows, IReadOnlyList<string> Notes);
