namespace Varcomp.Models.Design;

/// <summary>All that a model needs of some rows: of one slab, or of many that have been added up.</summary>
/// <param name="Products">Null if no row is complete.</param>
/// <param name="Missing">By column, the rows that lack it.</param>
internal sealed record SlabSums(SlabProducts? Products, int Dropped, Dictionary<string, int> Missing)
{
    public double ResponseMean { get; init; }

    public bool ResponseVaries { get; init; }

    public bool ResponseIsBinary { get; init; }

    /// <summary>Of the columns that are factors among the effects.</summary>
    public Dictionary<string, string[]> Levels { get; init; } = [];

    /// <summary>Of the columns that are covariates.</summary>
    public Dictionary<string, double> Means { get; init; } = [];
}

/// <param name="Columns">The fixed columns, with one for every level of a factor. In the loadings the response follows them.</param>
/// <param name="Spreads">Each one's relative spread.</param>
internal sealed record SlabProducts(string[] Columns, double[] Spreads, Reduction Reduction);
