using Varcomp.Models.Covariance;
using Varcomp.Numerics;

namespace Varcomp.Models.Design;

/// <summary>The derivative of one entry of a small symmetric matrix by one parameter. Both triangles are listed.</summary>
internal readonly record struct EntryChange(int Row, int Column, int Index, double Value);

/// <summary>One clique shape's covariance matrix Σ at some parameters, factored. Σ₁ is its part over the given rows.</summary>
internal sealed class CliqueFactor
{
    private readonly int _given;

    /// <param name="first">The index of the structure's first parameter.</param>
    public CliqueFactor(CliqueShape shape, Entries entries, int first, List<Partial> spare, List<EntryChange> spareChanges)
    {
        (var size, _given) = (shape.Levels.Length, shape.Given);
        var covariance = new Matrix(size, size);
        spareChanges.Clear();
        for (var b = 0; b < size; b++)
        {
            for (var a = b; a < size; a++)
            {
                spare.Clear();
                covariance[a, b] = entries(shape.Levels[a], shape.Levels[b], spare);
                foreach (var (index, value) in spare)
                {
                    spareChanges.Add(new EntryChange(a, b, first + index, value));
                    if (a != b)
                        spareChanges.Add(new EntryChange(b, a, first + index, value));
                }
            }
        }

        Changes = [.. spareChanges];
        var factor = new Cholesky(covariance);
        for (var a = 0; a < size; a++)
        {
            SmallestPivot = factor.Pivots.IsDropped(a) ? 0 : Math.Min(SmallestPivot, factor.Pivots.Unshifted[a] / covariance[a, a]);
            LogDeterminant += a < _given ? 0 : Math.Log(factor.Pivots.Unshifted[a]);
        }

        Root = factor.InverseRoot();
        Precision = Whitener * Whitener.T;
    }

    public EntryChange[] Changes { get; }

    /// <summary>log det Σ − log det Σ₁.</summary>
    public double LogDeterminant { get; }

    /// <summary>The least share of a row's variance that the rows before it leave; zero if Σ is not positive definite.</summary>
    public double SmallestPivot { get; } = 1;

    /// <summary>A column for each new row: the weights on the clique's rows that give its standardized innovation.</summary>
    public Matrix Whitener => Root.ColumnRange(_given, Root.Columns - _given);

    /// <summary>Σ⁻¹ − Σ₁⁻¹, the clique's part of the residuals' precision.</summary>
    public Matrix Precision { get; }

    // Upper triangular, with Σ⁻¹ = Root·Root'.
    private Matrix Root { get; }

    /// <summary>Σ⁻¹·M·Σ⁻¹ − Σ₁⁻¹·M·Σ₁⁻¹, which is how much the precision falls when Σ grows by M.</summary>
    public Matrix Fall(Matrix middle)
    {
        var fall = middle.Between(Precision);
        if (_given == 0)
            return fall;
        var crossed = Precision * middle * Root.ColumnRange(0, _given) * Root.ColumnRange(0, _given).T;
        return fall.Add(1, crossed).Add(1, crossed.T);
    }

    /// <summary>The same for the change by each parameter.</summary>
    public EntryChange[] Falls()
    {
        List<EntryChange> falls = [];
        foreach (var byParameter in Changes.GroupBy(change => change.Index))
        {
            var change = new Matrix(Root.Rows, Root.Rows);
            foreach (var (a, b, _, value) in byParameter)
                change[a, b] = value;
            var fall = Fall(change);
            for (var at = 0; at < fall.Data.Length; at++)
                falls.Add(new EntryChange(at % fall.Rows, at / fall.Rows, byParameter.Key, fall.Data[at]));
        }

        return [.. falls];
    }
}
