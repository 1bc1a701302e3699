namespace Varcomp.Numerics;

/// <summary>
/// What the mixed-model equations ask of C = S'AS + I for a block matrix A, where S repeats one square scale for every node of a
/// group. Right-hand sides are rows: one column for each column of A.
/// </summary>
internal abstract class BlockSolver
{
    public abstract CancellationToken Cancellation { get; set; }

    /// <summary>Those of the last whole factorization with every group penalized; else null.</summary>
    protected Matrix[]? HeldScales { get; set; }

    /// <param name="scales">One whole column-major matrix for each group.</param>
    /// <param name="unpenalized">The groups without the identity, whose dependent columns are dropped.</param>
    public abstract void Factor(Matrix[] scales, bool[]? unpenalized = null);

    /// <summary>Whether factoring at these scales would change nothing, provided that A has kept its values.</summary>
    public bool Holds(Matrix[] scales)
    {
        for (var g = 0; g < HeldScales?.Length; g++)
        {
            if (!scales[g].Data.AsSpan().SequenceEqual(HeldScales[g].Data))
                return false;
        }

        return HeldScales is not null;
    }

    /// <summary>NaN if rounding has left C singular.</summary>
    public abstract double LogDeterminant();

    /// <summary>The first part of x = source · S · C⁻¹. The two must not overlap.</summary>
    public abstract void SolveForward(Matrix source, Matrix x);

    /// <summary>target −= source · S · C⁻¹ · S' · source', given what the first part made of the source.</summary>
    public abstract void SubtractProducts(Matrix source, Matrix x, Matrix target, bool lowerOnly);

    /// <summary>The second part, in place.</summary>
    public abstract void SolveBackward(Matrix x);

    /// <summary>The diagonal blocks of H = I − C⁻¹, laid out like the matrix's own, to full relative accuracy at any scale.</summary>
    public abstract double[][] InverseComplements();

    /// <summary>By pair of groups, the sum of vec(B)·vec(B)' over all blocks B of H between them; null if H is not at hand.</summary>
    public abstract Matrix[,]? ComplementProducts();

    /// <summary>One node's diagonal block of C⁻¹.</summary>
    public abstract Matrix InverseBlock(int g, int node);

    /// <summary>The matrix E with x'Ex the Monte Carlo error of x' · that block · x; null if the block is exact.</summary>
    public virtual Matrix? InverseBlockError(int g, int node) => null;

    /// <summary>x·C⁻¹·x' for rows x that touch few nodes.</summary>
    /// <param name="rows">Each row's entries by group and node.</param>
    public abstract double[] InverseQuadratics(Dictionary<(int Group, int Node), double[]>[] rows);
}
