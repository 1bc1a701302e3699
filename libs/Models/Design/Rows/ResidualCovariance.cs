using Varcomp.Models.Covariance;
using Varcomp.Numerics;

namespace Varcomp.Models.Design;

/// <summary>
/// The residuals' covariance R at some parameters, as operations on matrices with a column for each row of the data.
/// With T the triangular matrix of the cliques' whiteners, R⁻¹ = T'T.
/// </summary>
internal sealed class ResidualCovariance
{
    private readonly Cliques _cliques;
    private EntryChange[][]? _falls;

    /// <param name="arms">The residuals' structure in each arm.</param>
    /// <param name="parameters">Those of all the model's structures.</param>
    public ResidualCovariance(Cliques cliques, StructurePart[] arms, double[] parameters)
    {
        (_cliques, Factors) = (cliques, new CliqueFactor[cliques.Shapes.Length]);
        var entries = Array.ConvertAll(arms, arm => arm.Structure.At(arm.Own(parameters)));
        var (spare, spareChanges, sum) = (new List<Partial>(), new List<EntryChange>(), default(CompensatedSum));
        for (var s = 0; s < Factors.Length; s++)
        {
            var shape = cliques.Shapes[s];
            Factors[s] = new CliqueFactor(shape, entries[shape.Arm], arms[shape.Arm].First, spare, spareChanges);
            SmallestPivot = Math.Min(SmallestPivot, Factors[s].SmallestPivot);
            sum.Add(shape.Count * Factors[s].LogDeterminant);
        }

        LogDeterminant = sum.Value;
    }

    /// <summary>By shape.</summary>
    public CliqueFactor[] Factors { get; }

    public double LogDeterminant { get; }

    /// <inheritdoc cref="CliqueFactor.SmallestPivot"/>
    public double SmallestPivot { get; } = 1;

    public bool IsSound => SmallestPivot > 1e-14 && double.IsFinite(LogDeterminant);

    /// <summary>target = rows · R⁻¹.</summary>
    public Matrix Solve(Matrix rows, Matrix target) => Apply(rows, Array.ConvertAll(Factors, factor => factor.Precision), target);

    /// <summary>rows · T', whose entries are independent with unit variance if the rows have covariance R.</summary>
    public Matrix Whiten(Matrix rows) => Apply(rows, Whiteners(), new Matrix(rows.Rows, rows.Columns));

    /// <summary>Sets the target to the sum over the cliques of their columns times their shape's matrix.</summary>
    public Matrix Apply(Matrix rows, Matrix[] byShape, Matrix target)
    {
        target.Clear();
        Extent.Run(rows.Rows, new CliqueLoops.Products(_cliques, rows, byShape, target));
        return target;
    }

    /// <summary>The reverse of <see cref="Whiten"/>, in place.</summary>
    public Matrix Colour(Matrix rows)
    {
        Extent.Run(rows.Rows, new CliqueLoops.Substitution(_cliques, Whiteners(), rows, bothWays: false));
        return rows;
    }

    /// <summary>rows ← rows · R.</summary>
    public Matrix Multiply(Matrix rows)
    {
        Extent.Run(rows.Rows, new CliqueLoops.Substitution(_cliques, Whiteners(), rows, bothWays: true));
        return rows;
    }

    /// <summary>
    /// rows · Σ weights_i·∂R/∂θ_i or, without weights, one row's product with each ∂R/∂θ_i. Where cliques overlap only the
    /// precision's derivative is sparse, and ∂R = −R·∂R⁻¹·R.
    /// </summary>
    /// <param name="target">Zero on entry.</param>
    public void Change(Matrix rows, double[]? weights, Matrix target)
    {
        if (!_cliques.AreDisjoint)
            (rows, _falls) = (Multiply(rows.Copy()), _falls ?? Array.ConvertAll(Factors, factor => factor.Falls()));
        ColumnWalk from = new(rows), to = new(target);
        for (var c = 0; c < _cliques.Count; c++)
        {
            var members = _cliques[c];
            foreach (var (a, b, index, value) in _falls?[_cliques.ShapeOf(c)] ?? Factors[_cliques.ShapeOf(c)].Changes)
            {
                if (weights is null)
                    to[members[a]][index] += value * from[members[b]][0];
                else if (weights[index] != 0)
                    Vectors.AddScaled(to[members[a]], weights[index] * value, from[members[b]]);
            }
        }

        if (!_cliques.AreDisjoint)
            Multiply(target);
    }

    /// <summary>By shape, the sum over its cliques of the products of their columns.</summary>
    public Matrix[] Moments(Matrix rows)
    {
        var moments = Array.ConvertAll(_cliques.Shapes, shape => new Matrix(shape.Levels.Length, shape.Levels.Length));
        Extent.Run(rows.Rows, new CliqueLoops.Squares(_cliques, rows, moments));
        return Array.ConvertAll(moments, sum => sum.MirrorLower());
    }

    /// <summary>target[i] += Σ over the shapes of ⟨weights, ∂Σ/∂θ_i⟩.</summary>
    public void Contract(Matrix[] weights, Span<double> target)
    {
        for (var s = 0; s < Factors.Length; s++)
        {
            foreach (var (a, b, index, value) in Factors[s].Changes)
                target[index] += value * weights[s][a, b];
        }
    }

    private Matrix[] Whiteners() => Array.ConvertAll(Factors, factor => factor.Whitener);
}
