using Varcomp.Models.Relatives;
using Varcomp.Numerics;
using Varcomp.Tables;

namespace Varcomp.Models;

/// <summary>
/// How some individuals are related: the K of a term related(1 | g, K), from a pedigree or a matrix. Models and threads may share it.
/// </summary>
public sealed class Relationship
{
    internal Relationship(string source, string[] labels, Relation relation, TableNote[] notes) =>
        (Source, Labels, Relation, Notes) = (source, labels, relation, notes);

    /// <summary>In a pedigree, each comes after its parents.</summary>
    public IReadOnlyList<string> Individuals => Labels;

    /// <summary>Each individual's relationship with itself: in a pedigree, one plus its coefficient of inbreeding.</summary>
    public IReadOnlyList<double> Diagonal => Relation.Diagonal;

    /// <summary>What messages call its table.</summary>
    internal string Source { get; }

    internal string[] Labels { get; }

    internal Relation Relation { get; }

    internal TableNote[] Notes { get; }

    /// <summary>From the columns id, sire and dam, with the rows in any order. An unknown parent is missing or 0.</summary>
    /// <exception cref="InputException">An individual is its own ancestor, or is listed twice with different parents.</exception>
    public static Relationship FromPedigree(Table table, CancellationToken cancellation = default) =>
        new PedigreeTable(table).Relate(cancellation);

    /// <summary>From a square table with labels in its header and first column, or from three columns: label, label, value.</summary>
    /// <exception cref="InputException">The table is neither, is not symmetric or is too large.</exception>
    public static Relationship FromMatrix(Table table) => MatrixTable.Relate(table);

    /// <summary>Reads a pedigree from a file in any format of a table.</summary>
    /// <param name="name">What messages call the data.</param>
    /// <inheritdoc cref="FromPedigree"/>
    public static Relationship ReadPedigree(Stream data, string name, CancellationToken cancellation = default) =>
        FromPedigree(TableReader.Read(data, name, PedigreeTable.Options, cancellation), cancellation);

    /// <summary>Reads a matrix from a file in any format of a table.</summary>
    /// <param name="name">What messages call the data.</param>
    /// <inheritdoc cref="FromMatrix"/>
    public static Relationship ReadMatrix(Stream data, string name, CancellationToken cancellation = default) =>
        FromMatrix(MatrixTable.Read(data, name, cancellation));
}
