using Varcomp.V1;

namespace Varcomp.Reports;

/// <summary>The fitted covariance structures, and the intervals for correlations and for their parameters.</summary>
internal static class StructureSections
{
    // Wider matrices do not fit a terminal. The heat map and the JSON have more of them.
    private const int MostLevels = 12;

    /// <summary>The stable name of the table of a fit's matrix with this index.</summary>
    public static string MatrixName(int index) => $"matrix-{index + 1}";

    public static string Owner(StructureMatrix matrix) =>
        (matrix.Group == "Residual" ? "the residuals" : $"the effects by {matrix.Group}")
            + (matrix.By.Length > 0 ? $" in {matrix.By}" : "");

    public static void Add(List<Block> report, FitReport fit)
    {
        new GridBuilder<StructureParameter>("parameters", "Parameters of the covariance structures", fit.Parameters)
            .Text("Group", row => row.Group)
            .Text("By", row => row.By)
            .Text("Name", row => row.Name)
            .Estimates("Estimate", row => row.Estimate, row => row.HasStandardError ? row.StandardError : null)
            .Estimates("Std. error", row => row.HasStandardError ? row.StandardError : null, row => row.StandardError)
            .AddTo(report);
        foreach (var (index, matrix) in fit.Matrices.Index())
        {
            int[] shown = [.. Enumerable.Range(0, Math.Min(MostLevels, matrix.Levels.Count))];
            var part = shown.Length < matrix.LevelCount ? $", the first {shown.Length} of {Digits.Whole(matrix.LevelCount)} levels" : "";
            AddMatrix(MatrixName(index), "Correlations", matrix.Correlations, value => Digits.Fixed(value, 3));
            AddMatrix($"{MatrixName(index)}-covariances", "Covariances", matrix.Covariances, Digits.Number);

            void AddMatrix(string name, string title, IReadOnlyList<MatrixRow> rows, Func<double, string> show)
            {
                var grid = new GridBuilder<int>(name, $"{title} of {Owner(matrix)}{part}", shown).Text("Level", a => matrix.Levels[a]);
                foreach (var b in shown)
                    grid.Numbers(matrix.Levels[b], a => b <= a ? rows[a].Values[b] : null, show);
                grid.AddTo(report);
            }
        }
    }

    public static void AddIntervals(List<Block> report, InferenceReport inference, string level)
    {
        var how = $"({inference.IntervalMethod}, {level})";
        new GridBuilder<CorrelationInterval>("correlation-intervals", $"Intervals for the correlations {how}",
            inference.CorrelationIntervals)
            .Text("Group", row => row.Group)
            .Text("Term", row => row.Term)
            .Text("Other term", row => row.OtherTerm)
            .Numbers("Lower", row => row.HasLower ? row.Lower : null, Digits.Statistic)
            .Numbers("Upper", row => row.HasUpper ? row.Upper : null, Digits.Statistic)
            .AddTo(report);
        new GridBuilder<ParameterInterval>("parameter-intervals", $"Intervals for the parameters {how}", inference.ParameterIntervals)
            .Text("Group", row => row.Group)
            .Text("By", row => row.By)
            .Text("Name", row => row.Name)
            .Numbers("Lower", row => row.HasLower ? row.Lower : null, Digits.Number)
            .Numbers("Upper", row => row.HasUpper ? row.Upper : null, Digits.Number)
            .AddTo(report);
    }

    public static void AddDependence(List<Block> report, Diagnostics diagnostics) =>
        new GridBuilder<DependencePoint>("dependence", $"The residuals' {diagnostics.DependenceMeasure}", diagnostics.Dependence)
            .Numbers(diagnostics.DependenceMeasure == "variogram" ? "Distance" : "Lag", row => row.Distance, Digits.Df)
            .Numbers("Pairs", row => row.Pairs, Digits.Whole)
            .Numbers("Before the structure", row => row.Before, value => Digits.Fixed(value, 3))
            .Numbers("After it", row => row.After, value => Digits.Fixed(value, 3))
            .AddTo(report);
}
