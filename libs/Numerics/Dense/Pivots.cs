using System.Runtime.CompilerServices;

namespace Varcomp.Numerics;

/// <summary>
/// How a Cholesky factorization treats its diagonal, and what it met there. Each column's shift is added at the last
/// moment, so that a pivot far smaller than its shift keeps its digits.
/// </summary>
internal sealed class Pivots(int order)
{
    public double[] Shift { get; } = new double[order];

    /// <summary>A shifted pivot at or below this marks a dependent column, which is dropped.</summary>
    public double[] Floor { get; } = new double[order];

    /// <summary>Each pivot before its shift.</summary>
    public double[] Unshifted { get; } = new double[order];

    /// <summary>The logarithm of a known factor, which the determinant includes.</summary>
    public double LogFactor { get; set; }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool IsDropped(int column) => !(Unshifted[column] + Shift[column] > Floor[column]);

    /// <summary>The factor's diagonal entry. It is infinite for a dropped column, so solves give zero there.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public double Take(int column, double pivot)
    {
        Unshifted[column] = pivot;
        return IsDropped(column) ? double.PositiveInfinity : Math.Sqrt(pivot + Shift[column]);
    }

    public int Rank()
    {
        var rank = 0;
        for (var j = 0; j < order; j++)
            rank += IsDropped(j) ? 0 : 1;
        return rank;
    }

    /// <summary>NaN if a column was dropped.</summary>
    public double LogDeterminant()
    {
        // Runs of pivots are multiplied before the logarithm, which is the costly part.
        var sum = default(CompensatedSum);
        var product = 1.0;
        for (var j = 0; j < order; j++)
        {
            if (IsDropped(j))
                return double.NaN;
            product *= Unshifted[j] + Shift[j];
            if (product is > 1e100 or < 1e-100)
            {
                sum.Add(Math.Log(product));
                product = 1;
            }
        }

        return sum.Value + Math.Log(product) + LogFactor;
    }
}
