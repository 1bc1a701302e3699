using Varcomp.Numerics;

namespace Varcomp.Models.Design;

/// <summary>
/// All that the likelihood needs of the rows (Miller, 1973, appendix C). The fixed columns are replaced by an orthonormal
/// X̃, and the response by its least-squares residual of unit length: y = X̃·LeastSquares + ResponseScale·ỹ.
/// </summary>
/// <param name="Random">Z'Z, with a group for each grouping, the largest first.</param>
/// <param name="Border">[X̃ ỹ]'Z. The last row is zero when there is no response.</param>
/// <param name="LogWeights">The sum of the logarithms of the weights.</param>
/// <param name="FixedLogDeterminant">log det X'X, which the restricted likelihood keeps.</param>
internal sealed record CrossProducts(
    BlockMatrix Random, Matrix Border, double[] LeastSquares, double ResponseScale, int Observations,
    double LogWeights, double FixedLogDeterminant)
{
    /// <summary>[X̃ ỹ]' itself, which only a model with a structure keeps.</summary>
    public Matrix? Rows { get; init; }

    /// <summary>The response of a generalized model, whose ỹ is zero; null for a linear one.</summary>
    public Outcomes? Outcomes { get; init; }

    public ResponseFamily Family => Outcomes?.Kind ?? ResponseFamily.Gaussian;

    public int FixedRank => LeastSquares.Length;

    /// <summary>X̃'Z.</summary>
    public Matrix FixedBorder => Border.RowRange(0, FixedRank);

    /// <summary>ỹ'Z.</summary>
    public Matrix ResponseBorder => Border.RowRange(FixedRank, 1);

    /// <summary>The same design with another response.</summary>
    /// <param name="border">ỹ'Z.</param>
    /// <param name="row">ỹ', where the rows are kept.</param>
    public CrossProducts WithResponse(Matrix border, Matrix? row, double[] leastSquares, double scale) => this with
    {
        Border = Matrix.Stack(FixedBorder, border),
        Rows = Rows is { } rows ? Matrix.Stack(rows.RowRange(0, FixedRank), row ?? new Matrix(1, rows.Columns)) : null,
        LeastSquares = leastSquares,
        ResponseScale = scale,
    };

    /// <summary>The columns of a matrix laid out like Z that hold one effect of a grouping, level by level.</summary>
    public Matrix Effect(Matrix rows, int grouping, int effect) => Random.Groups[grouping].Effect(rows, effect);
}
