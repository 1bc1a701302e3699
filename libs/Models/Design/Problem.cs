using Varcomp.Numerics;

namespace Varcomp.Models.Design;

/// <summary>Cross products with the analyses of their design, which other responses and constraints can share.</summary>
internal sealed class Problem
{
    private readonly Lazy<SparsePattern> _pattern;
    private readonly Lazy<Synthesis> _synthesis;

    public Problem(ParameterLayout layout, CrossProducts products)
        : this(layout, products, new(() => new SparsePattern(products.Random)), new(() => new Synthesis(layout, products)), new())
    {
    }

    private Problem(
        ParameterLayout layout, CrossProducts products, Lazy<SparsePattern> pattern, Lazy<Synthesis> synthesis, Workspaces workspaces) =>
        (Layout, Products, _pattern, _synthesis, Workspaces) = (layout, products, pattern, synthesis, workspaces);

    public ParameterLayout Layout { get; }

    public CrossProducts Products { get; }

    public Workspaces Workspaces { get; }

    public SparsePattern Pattern => _pattern.Value;

    public Synthesis Synthesis => _synthesis.Value;

    /// <summary>A rough count of the nanoseconds in one evaluation. It depends on the design alone, never on the machine.</summary>
    public double Work => Pattern.LeafWork + (0.02 * Math.Pow(Pattern.Core.Size, 1.5))
        + (20.0 * Products.Border.Rows * (Products.Random.Order + Pattern.LeafRows.Length));

    /// <summary>The same design with another response.</summary>
    public Problem WithResponse(CrossProducts products) => new(Layout, products, _pattern, _synthesis, Workspaces);

    /// <summary>The same random effects with other fixed ones.</summary>
    public Problem WithFixed(CrossProducts products) =>
        new(Layout, products, _pattern, new(() => new Synthesis(Layout, products)), Workspaces);

    public double Bytes() => Pattern.Bytes + (8.0 * Products.Random.Order * ((2 * Products.Border.Rows) + (3 * Layout.Residual)));
}
