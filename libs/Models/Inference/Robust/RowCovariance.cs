using Varcomp.Models.Design;
using Varcomp.Models.Estimation;
using Varcomp.Numerics;

namespace Varcomp.Models.Inference;

/// <summary>
/// A fit's V = R + ZΛΛ'Z' as operations on matrices with a column for each row of the data. Those rows are the user's, without
/// the weights that the kept ones carry.
/// </summary>
internal sealed class RowCovariance(LinearizedFit fit, StructuredRows kept)
{
    private readonly MixedSystem _system = fit.System;
    private readonly RowEntries _random = fit.StructuredRows?.Random ?? kept.Random;
    private readonly ResidualCovariance? _residual = fit.StructuredRows?.Residual;

    /// <summary>Kept rows as the user's.</summary>
    public Matrix Unweighted(Matrix rows) => Scaled(rows, -1, kept.Places.Length);

    /// <summary>rows · V.</summary>
    public Matrix Multiply(Matrix rows)
    {
        var weighted = Scaled(rows, -1, _random.Starts.Length - 1);
        var scores = Gather(weighted);
        _residual?.Multiply(weighted);
        _random.Scatter(Transform(scores, t => _system.Root(t) * _system.Root(t).T), 1, weighted);
        return Unweighted(weighted);
    }

    /// <summary>rows · V⁻¹, which is R⁻¹ on what the predicted effects leave.</summary>
    public Matrix Solve(Matrix rows)
    {
        var weighted = Scaled(rows, 1, _random.Starts.Length - 1);
        var scores = Gather(Precise(weighted));
        var effects = new Matrix(scores.Rows, scores.Columns);
        _system.RandomFactor.SolveForward(scores, effects);
        _system.RandomFactor.SolveBackward(effects);
        _random.Scatter(Transform(effects, t => _system.Root(t).T), -1, weighted);
        return Scaled(Precise(weighted), 1, kept.Places.Length);
    }

    private Matrix Precise(Matrix rows) => _residual?.Solve(rows, new Matrix(rows.Rows, rows.Columns)) ?? rows;

    private Matrix Gather(Matrix rows) => _random.Gather(rows, new Matrix(rows.Rows, _system.Products.Random.Order));

    private Matrix Transform(Matrix effects, Func<int, Matrix> ofTerm) =>
        _system.Products.Random.TransformNodes(effects, _system.Layout.ByGrouping(_system.Products.Random.Groups, ofTerm));

    /// <param name="columns">More than the data's rows where a grid's empty cells count too.</param>
    private Matrix Scaled(Matrix rows, int power, int columns)
    {
        var scaled = new Matrix(rows.Rows, columns);
        for (var row = 0; row < kept.Places.Length; row++)
            Vectors.SetScaled(scaled.Column(row), kept.RootWeights is { } roots ? Math.Pow(roots[row], power) : 1, rows.Column(row));
        return scaled;
    }
}
