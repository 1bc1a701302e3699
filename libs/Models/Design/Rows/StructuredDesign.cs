using Varcomp.Models.Covariance;
using Varcomp.Numerics;

namespace Varcomp.Models.Design;

/// <summary>
/// The parameters of a model with structures, and the analyses of its rows that all responses share. The parameters are the
/// entries of the unstructured terms, then those of each structure. Threads may share it.
/// </summary>
internal sealed class StructuredDesign
{
    private readonly Lazy<RowSystem> _system;
    private readonly Lazy<RowSystem> _wholeSystem;
    private RowProducts? _independent;

    public StructuredDesign(RandomTerm[] terms, BlockGroup[] groups, StructuredRows rows)
    {
        (Terms, Rows) = (terms, rows);
        List<StructurePart> parts = [];
        void Add(string group, string by, int term, StructureForm form)
        {
            parts.Add(new StructurePart(group, by, term, Count, form, form.Create()));
            Count += parts[^1].Structure.Count;
        }

        var free = new List<int>();
        for (var t = 0; t < terms.Length; t++)
        {
            if (terms[t].HasOwnParameters)
                Add(terms[t].Group, "", t, terms[t].Form!);
            else
                free.Add(t);
        }

        Array.ForEach(rows.Residual.Arms, arm => Add("Residual", arm, -1, rows.Residual.Form));
        (Parts, Arms, FreeTerms) = ([.. parts], [.. parts.FindAll(part => part.IsResidual)], [.. free]);
        Free = new ParameterLayout(Array.FindAll(terms, term => !term.HasOwnParameters));
        Count += Free.Residual;
        RowShares = Shares(rows.Residual);
        _system = new(() => new RowSystem(this, groups, whole: false));
        _wholeSystem = new(() => System.Cliques.AreDisjoint ? System : new RowSystem(this, groups, whole: true));
    }

    public RandomTerm[] Terms { get; }

    public StructuredRows Rows { get; }

    /// <summary>The unstructured terms.</summary>
    public ParameterLayout Free { get; }

    /// <summary>Their indices among all terms.</summary>
    public int[] FreeTerms { get; }

    /// <summary>The random terms' structures in formula order, then the residuals'.</summary>
    public StructurePart[] Parts { get; }

    public StructurePart[] Arms { get; }

    public int Count { get; private set; }

    /// <summary>By arm and level, its share of all rows; one entry where the levels share a variance.</summary>
    public double[][] RowShares { get; }

    public RowSystem System => _system.Value;

    /// <summary>The same with each block in one piece, which the expected information needs.</summary>
    public RowSystem WholeSystem => _wholeSystem.Value;

    /// <summary>What a generalized model has in place of <see cref="System"/>.</summary>
    /// <param name="pattern">Z'Z.</param>
    public RowProducts Independent(BlockMatrix pattern) =>
        LazyInitializer.EnsureInitialized(ref _independent, () => new RowProducts(Rows.Random, pattern));

    /// <summary>A generalized model's, from its shape; zero for a family without one.</summary>
    public double Dispersion(double[] shape) => Arms[0].Structure.Count > 0 ? shape[Arms[0].First] : 0;

    /// <summary>A generalized model's coefficients of X̃, which end its shape.</summary>
    public ReadOnlySpan<double> Coefficients(double[] shape) => shape.AsSpan(Count - Free.Residual);

    /// <summary>The structure that a parameter belongs to, and its role there; null for an unstructured term's entry.</summary>
    public (StructurePart Part, Role Role)? Owner(int index) => index < Free.Residual
        ? null
        : Array.FindLast(Parts, part => part.First <= index - Free.Residual && part.Structure.Count > 0) is { } owner
            ? (owner, owner.Structure.Roles[index - Free.Residual - owner.First])
            : null;

    /// <summary>What messages call a parameter.</summary>
    public string Label(int index) => Owner(index) is var (part, role) ? part.Label(role.Name) : Free.Label(index);

    /// <summary>
    /// By parameter of the random terms: its term, and the derivative of that term's matrix over the conditioned columns.
    /// </summary>
    /// <param name="axes">The frame of each unstructured term's entries.</param>
    public (int Term, Matrix Change)[] TermChanges(Matrix[] axes, double[] shape)
    {
        var changes = new (int, Matrix)[Free.Residual + Arms[0].First];
        for (var i = 0; i < Free.Residual; i++)
        {
            var (t, row, column) = Free.Parameters[i];
            var product = axes[t].ColumnRange(row, 1) * axes[t].ColumnRange(column, 1).T;
            changes[i] = (FreeTerms[t], row == column ? product : product + product.T);
        }

        foreach (var part in Parts[..^Arms.Length])
        {
            var own = part.Structure.Changes(part.Own(shape), part.Form.Size);
            for (var k = 0; k < own.Length; k++)
                changes[Free.Residual + part.First + k] = (part.Term, own[k]);
        }

        return changes;
    }

    private static double[][] Shares(ResidualBlocks blocks)
    {
        var size = blocks.Form is { IsHomogeneous: true, Kind: not "known" } ? 1 : blocks.Form.Size;
        var shares = Array.ConvertAll(blocks.Arms, _ => new double[size]);
        for (var block = 0; block < blocks.Count; block++)
        {
            foreach (var level in blocks.LevelsOf(block))
                shares[blocks.Arm(block)][size == 1 ? 0 : level]++;
        }

        return Array.ConvertAll(shares, counts => Vectors.Scaled(1.0 / blocks.Levels.Length, counts));
    }
}
