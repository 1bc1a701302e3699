using Varcomp.Contracts;
using Varcomp.Models;
using Varcomp.Tables;

namespace Varcomp.Services.Inference;

/// <summary>What some analyses bring to inference beside the model.</summary>
internal sealed record InferenceInputs
{
    /// <summary>The table, for analyses that need its rows again.</summary>
    public Table? Table { get; init; }

    /// <summary>The replicates, if other workers have computed them.</summary>
    public Replicates? Replicates { get; init; }

    /// <summary>Told the number of replicates done here.</summary>
    public IProgress<int>? Progress { get; init; }

    /// <summary>Null to have the fitted values in the result.</summary>
    public FittedRows? FittedRows { get; init; }

    public Table Rows => Table ?? throw new InvalidOperationException("The table was not kept for this analysis.");
}
