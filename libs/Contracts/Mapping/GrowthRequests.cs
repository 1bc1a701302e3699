using Varcomp.Models;
using Varcomp.V1;

namespace Varcomp.Contracts;

/// <summary>A growth analysis as the library's options.</summary>
internal static class GrowthRequests
{
    public static Vocabulary Methods { get; } = new("method", "two-stage", "locally-best");

    /// <exception cref="InputException">The request is wrong whatever the data.</exception>
    public static void Validate(GrowthAnalysis growth)
    {
        if (growth.Responses.Count == 0)
            throw new InputException("--responses is needed: the columns of measurements, one for each time.") { Field = "responses" };
        Model(growth).ColumnUses();
        Method(growth);
        Level(growth);
        Matrix(growth.Left, "left");
        Matrix(growth.Right, "right");
        Matrix(growth.Trace, "trace");
    }

    public static GrowthSpecification Model(GrowthAnalysis growth) => new(growth.Responses)
    {
        Times = growth.Times,
        Degree = growth.HasDegree ? growth.Degree : null,
        Within = Matrix(growth.Within, "within"),
        Between = growth.Between.Length == 0 ? "1" : growth.Between,
        Covariance = Covariance(growth),
        Replicate = growth.Replicate.Length == 0 ? null : growth.Replicate,
        RowCovariance = Matrix(growth.RowCovariance, "row_covariance"),
        Factors = growth.Factors,
        References = growth.References,
        Levels = Requests.Levels(growth.Levels),
    };

    public static GrowthMethod Method(GrowthAnalysis growth) => (GrowthMethod)Methods.Parse(growth.Method);

    public static double Level(GrowthAnalysis growth) => !growth.HasLevel ? 0.95
        : growth.Level is > 0 and < 1 ? growth.Level
        : throw new InputException("--level must be between 0 and 1, such as 0.95.") { Field = "level" };

    /// <summary>Null when there are no rows.</summary>
    public static double[,]? Matrix(IReadOnlyList<MatrixRow> rows, string field)
    {
        if (rows.Count == 0)
            return null;
        var width = rows[0].Values.Count;
        if (rows.Index().FirstOrDefault(row => row.Item.Values.Count != width) is (var at, { } odd))
        {
            var lengths = $"row 1 has {width}, row {at + 1} has {odd.Values.Count}";
            throw new InputException($"The rows of --{field.Replace('_', '-')} differ in length: {lengths}.") { Field = field };
        }

        var matrix = new double[rows.Count, width];
        for (var i = 0; i < rows.Count; i++)
        {
            for (var j = 0; j < width; j++)
                matrix[i, j] = rows[i].Values[j];
        }

        return matrix;
    }

    private static GrowthCovariance Covariance(GrowthAnalysis growth) => (growth.Covariance, growth.Basis.Count) switch
    {
        ("", 0) => GrowthCovariance.Unstructured,
        (var name, 0) => GrowthCovariance.Parse(name),
        ("", _) => GrowthCovariance.FromBasis(growth.Basis.Select(
            (member, i) => (member.Name.Length == 0 ? $"V{i + 1}" : member.Name, Matrix(member.Rows, "basis") ?? new double[0, 0]))),
        _ => throw new InputException("Give --covariance or --basis, not both.") { Field = "basis" },
    };
}
