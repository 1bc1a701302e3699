using Varcomp.Models.Covariance;

namespace Varcomp.Models.Design;

/// <summary>
/// What a model with a structure keeps of its rows, beside <see cref="CrossProducts.Rows"/>. They are ordered by block and
/// then by level, and are multiplied by the roots of their weights.
/// </summary>
/// <param name="Places">Where each row of the frame went.</param>
/// <param name="Random">The rows of Z.</param>
internal sealed record StructuredRows(int[] Places, double[]? RootWeights, RowEntries Random, ResidualBlocks Residual)
{
    /// <summary>Values by row of the frame, in the kept order.</summary>
    public double[] Arrange(ReadOnlySpan<double> values)
    {
        var arranged = new double[Places.Length];
        for (var row = 0; row < arranged.Length; row++)
            arranged[Places[row]] = values[row];
        return arranged;
    }
}

/// <summary>The independent blocks of the residuals, and each row's level of their structure.</summary>
/// <param name="Text">As the user wrote it; null for one variance and no correlation.</param>
/// <param name="Arms">One empty name when all blocks share their parameters.</param>
/// <param name="Subjects">The blocks' labels, the arm first; null when the table is one block.</param>
/// <param name="Starts">Each block's first row, and the end.</param>
internal sealed record ResidualBlocks(string? Text, StructureForm Form, string[] Arms, Grouping? Subjects, int[] Starts, int[] Levels)
{
    public int Count => Starts.Length - 1;

    public int Arm(int block) => Arms.Length > 1 ? Subjects!.Codes[0][block] : 0;

    public ReadOnlySpan<int> LevelsOf(int block) => Levels.AsSpan(Starts[block], Starts[block + 1] - Starts[block]);
}
