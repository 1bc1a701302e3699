using Varcomp.Numerics;

namespace Varcomp.Models.Design;

/// <summary>Cross products with the analyses of their design, which other responses and constraints can share.</summary>
internal sealed class Problem
{
    private readonly Lazy<SparsePattern> _pattern;
    private readonly Lazy<Synthesis> _synthesis;

    /// <param name="rows">Of a model with a structure.</param>
    public Problem(ParameterLayout layout, CrossProducts products, StructuredRows? rows = null)
        : this(layout, products, new(() => new SparsePattern(products.Random)), null, new(),
            rows is null ? null : new StructuredDesign(layout.Terms, products.Random.Groups, rows))
    {
    }

    public Problem(ParameterLayout layout, CrossProducts products, SparsePattern pattern)
        : this(layout, products, new(pattern), null, new(), null) => IsReweighted = true;

    private Problem(
        ParameterLayout layout, CrossProducts products, Lazy<SparsePattern> pattern, Lazy<Synthesis>? synthesis, Workspaces workspaces,
        StructuredDesign? structured)
    {
        (Layout, Products, _pattern, Workspaces, Structured) = (layout, products, pattern, workspaces, structured);
        _synthesis = synthesis ?? new(() => new Synthesis(layout, products));
    }

    /// <summary>Of all the terms.</summary>
    public ParameterLayout Layout { get; }

    public CrossProducts Products { get; }

    public Workspaces Workspaces { get; }

    /// <summary>Whether these are the equations within a structured or generalized model, whose values change at each step.</summary>
    public bool IsReweighted { get; }

    /// <summary>Null when the residuals are independent with one variance, and no term has a tag.</summary>
    public StructuredDesign? Structured { get; }

    /// <summary>Whether the levels of its one term are the eigenvectors of a <see cref="Spectrum"/>.</summary>
    public bool IsRotated => Layout.Terms is [{ Relationship: not null }] && !Products.Random.HasRelations;

    /// <summary>The terms whose parameters are their entries.</summary>
    public ParameterLayout Free => Structured?.Free ?? Layout;

    /// <summary>Their indices among all terms.</summary>
    public int[] FreeTerms => Structured?.FreeTerms ?? Vectors.Indices(Layout.Terms.Length);

    /// <summary>The number of variance parameters.</summary>
    public int ParameterCount => Structured?.Count ?? Layout.Residual + 1;

    public SparsePattern Pattern => Correlated?.Pattern ?? _pattern.Value;

    public Synthesis Synthesis => _synthesis.Value;

    /// <summary>A rough count of the nanoseconds in one evaluation. It depends on the design alone, never on the machine.</summary>
    public double Work => Pattern.LeafWork + (0.02 * Math.Pow(Pattern.Core.Size, 1.5))
        + (20.0 * Products.Border.Rows * (Products.Random.Order + Pattern.LeafRows.Length))
        + (Structured is null ? 0 : 20.0 * Products.Observations * (Products.Border.Rows + ParameterCount))
        + (Correlated?.ShapeWork ?? 0);

    // A generalized model's rows are independent given the effects, so their pattern is that of Z'Z.
    private RowSystem? Correlated => Products.Outcomes is null ? Structured?.System : null;

    /// <summary>The same design with another response.</summary>
    public Problem WithResponse(CrossProducts products) => new(Layout, products, _pattern, _synthesis, Workspaces, Structured);

    /// <summary>The same random effects with other fixed ones.</summary>
    public Problem WithFixed(CrossProducts products) => new(Layout, products, _pattern, null, Workspaces, Structured);

    public double Bytes()
    {
        var (border, directions) = (Products.Border.Rows, Math.Min(Layout.Residual, Limits.VarianceParameters));
        var rows = Structured is null ? 0 : (Correlated?.Bytes ?? 0) + (8.0 * Products.Observations * ((4 * border) + ParameterCount));
        return Pattern.Bytes + (8.0 * Products.Random.Order * ((2 * border) + (3 * directions))) + rows;
    }

    /// <summary>The weighted mean square of each of a term's conditioned columns.</summary>
    public double[] MeanSquares(int t)
    {
        var (term, group) = (Layout.Terms[t], Products.Random.Groups[Layout.Terms[t].Grouping]);
        var means = new double[term.Width];
        for (var level = 0; level < group.Count; level++)
            Vectors.AddScaled(means, 1.0 / Products.Observations, group.Block(level).Diagonal().AsSpan(term.First));
        return means;
    }
}
