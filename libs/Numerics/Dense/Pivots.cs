using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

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
        var shifted = (Unshifted[column] = pivot) + Shift[column];
        return shifted > Floor[column] ? Math.Sqrt(shifted) : double.PositiveInfinity;
    }

    /// <summary>Gives 1 / <see cref="Take"/> for the leading columns, whose pivots and floors are in place.</summary>
    public void TakeReciprocals(double[] reciprocals)
    {
        var j = 0;
        for (; j + 2 <= reciprocals.Length; j += 2)
        {
            var shifted = Vector128.Create(Unshifted, j) + Vector128.Create(Shift, j);
            ((Vector128<double>.One / Vector128.Sqrt(shifted)) & Vector128.GreaterThan(shifted, Vector128.Create(Floor, j)))
                .CopyTo(reciprocals, j);
        }

        if (j < reciprocals.Length)
            reciprocals[j] = 1 / Take(j, Unshifted[j]);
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
        var (product, pivots, shifts, floors) = (1.0, Unshifted, Shift, Floor);
        for (var j = 0; j < pivots.Length; j++)
        {
            var shifted = pivots[j] + shifts[j];
            if (!(shifted > floors[j]))
                return double.NaN;
            product *= shifted;
            if (product is > 1e100 or < 1e-100)
            {
                sum.Add(Math.Log(product));
                product = 1;
            }
        }

        return sum.Value + Math.Log(product) + LogFactor;
    }
}
