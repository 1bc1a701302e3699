using System.Text.Json.Serialization;

namespace Varcomp.Numerics;

/// <summary>
/// A known covariance matrix K between the nodes of a group, in place of the identity. Operands have a column for each node, and
/// are left as they are. Threads may share it.
/// </summary>
[JsonDerivedType(typeof(PedigreeRelation), "pedigree")]
[JsonDerivedType(typeof(DenseRelation), "matrix")]
internal abstract record Relation(double[] Diagonal)
{
    public int Order => Diagonal.Length;

    public abstract double LogDeterminant { get; }

    /// <summary>The largest product of a diagonal entry of K and that of K⁻¹, by which rounding errors grow.</summary>
    public abstract double Inflation { get; }

    /// <summary>The memory that it takes during a fit.</summary>
    public abstract double Bytes { get; }

    /// <summary>rows · K.</summary>
    public abstract Matrix Times(Matrix rows);

    /// <summary>rows · K⁻¹.</summary>
    public abstract Matrix Solve(Matrix rows);

    /// <summary>Turns rows of independent standard normals into rows with covariance K.</summary>
    public abstract Matrix Colour(Matrix rows);

    /// <summary>Adds the sets of nodes that K⁻¹ joins to a graph, where they are numbered from the first.</summary>
    public abstract void AddCliques(CliqueGraph graph, int first);

    /// <summary>Gives parts that sum to one triangle of K⁻¹, each with its two nodes in either order.</summary>
    public abstract void VisitInverse(Action<int, int, double> add);
}
