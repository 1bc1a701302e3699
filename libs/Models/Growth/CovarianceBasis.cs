using Varcomp.Models.Covariance;
using Varcomp.Numerics;

namespace Varcomp.Models.Growth;

/// <summary>
/// The matrices Vᵢ that span a structure. Random coefficients are built on Z̃, and mapped to the user's terms afterwards.
/// </summary>
internal sealed class CovarianceBasis
{
    private const double Dependent = 1e-10;

    private readonly WithinDesign _within;
    private readonly bool _isRandom;

    /// <param name="supplied">The user's matrices, when the structure is not built in.</param>
    public CovarianceBasis(string structure, string[] responses, WithinDesign within, NamedMatrix[] supplied)
    {
        var p = responses.Length;
        (_within, _isRandom) = (within, structure == GrowthCovariance.RandomCoefficients.Name);
        var identity = new NamedMatrix("identity", Matrix.Identity(p));
        Matrix[] Span(Structure kind) => Spanning(kind, p);
        NamedMatrix[] members = structure switch
        {
            "unstructured" => [.. Products(responses, identity.Values)],
            "diagonal" => [.. responses.Zip(Span(new Diagonal(responses, false)), (name, one) => new NamedMatrix(name, one))],
            "compound" => [identity, new("ones", identity.Values + Span(new CompoundSymmetry(responses, true))[1])],
            "toeplitz" => [.. Span(new Toeplitz(responses, true)).Select((one, lag) => new NamedMatrix($"lag{lag}", one))],
            "random-coefficients" => [.. Products(within.Names(), within.Orthonormal), identity],
            _ => supplied,
        };
        Names = Array.ConvertAll(members, member => member.Name);
        Matrices = Array.ConvertAll(members, member => member.Values);
    }

    public string[] Names { get; }

    public Matrix[] Matrices { get; }

    /// <summary>Refuses a structure beyond the limits, before any of it is built.</summary>
    public static void CheckSize(GrowthCovariance structure, int times, int terms)
    {
        var count = structure.Name switch
        {
            "unstructured" => times * (times + 1) / 2,
            "diagonal" or "toeplitz" => times,
            "compound" => 2,
            "random-coefficients" => (terms * (terms + 1) / 2) + 1,
            _ => structure.Basis.Count,
        };
        var most = Math.Min(GrowthInput.MostComponents, GrowthInput.MostBasisEntries / (times * times));
        if (count == 0)
            throw GrowthInput.Error("basis", "--basis needs at least one matrix.");
        if (count > most)
        {
            throw GrowthInput.Error("covariance", $"The {structure} covariance has {count} components, over the limit of {most} for "
                + $"{times} times. Choose a structure with fewer, such as toeplitz.");
        }
    }

    /// <summary>Writes a symmetric matrix's triangle so that the dot product of two of them is the trace of their product.</summary>
    public static void Pack(Matrix symmetric, double scale, Span<double> target)
    {
        for (int j = 0, at = 0; j < symmetric.Rows; j++)
        {
            for (var i = 0; i <= j; i++)
                target[at++] = scale * symmetric[i, j] * (i == j ? 1 : Math.Sqrt(2));
        }
    }

    public static Matrix Unpack(ReadOnlySpan<double> packed, int order)
    {
        var symmetric = new Matrix(order, order);
        for (int j = 0, at = 0; j < order; j++)
        {
            for (var i = 0; i <= j; i++)
                symmetric[i, j] = symmetric[j, i] = packed[at++] / (i == j ? 1 : Math.Sqrt(2));
        }

        return symmetric;
    }

    public void RequireIndependent(string field, CancellationToken cancellation)
    {
        var order = Matrices[0].Rows;
        var packed = new Matrix(order * (order + 1) / 2, Matrices.Length);
        for (var i = 0; i < Matrices.Length; i++)
            Pack(Matrices[i], 1, packed.Column(i));
        var first = new GramSchmidt(packed, Dependent, cancellation).FirstDependent;
        if (first < 0)
            return;
        var cause = Matrices[first].Inner(Matrices[first]) == 0 ? "all zeros" : $"a combination of {Words.List(Names[..first])}";
        var remedy = _isRandom ? "Random coefficients need fewer terms than times." : "Remove one, or choose another structure.";
        throw GrowthInput.Error(field, $"The basis matrices are linearly dependent: {Names[first]} is {cause}. {remedy}");
    }

    /// <summary>Σ θᵢVᵢ.</summary>
    public Matrix Combine(IReadOnlyList<double> components)
    {
        var sum = new Matrix(Matrices[0].Rows, Matrices[0].Rows);
        for (var i = 0; i < Matrices.Length; i++)
            sum.Add(components[i], Matrices[i]);
        return sum;
    }

    /// <summary>W from components in the user's terms.</summary>
    public Matrix CombineUser(IReadOnlyList<double> components) => _isRandom
        ? Coefficients(components).Between(_within.Given.T).Add(components[^1], Matrices[^1])
        : Combine(components);

    /// <summary>Rewrites each column of components in the user's terms.</summary>
    public Matrix ToUser(Matrix components)
    {
        var mapped = components.Copy();
        for (var c = 0; c < mapped.Columns && _isRandom; c++)
        {
            var g = Coefficients(mapped.Column(c).ToArray()).Between(_within.ToUser.T);
            foreach (var (at, (a, b)) in Pairs(g.Rows).Index())
                mapped[at, c] = g[a, b];
        }

        return mapped;
    }

    /// <summary>Whether these are random coefficients whose G no distribution can have.</summary>
    public bool HasIndefiniteCoefficients(double[] components) => _isRandom && new SymmetricEigen(Coefficients(components)).Values[^1] < 0;

    private static IEnumerable<(int A, int B)> Pairs(int count) =>
        Enumerable.Range(0, count).SelectMany(b => Enumerable.Range(0, b + 1).Select(a => (a, b)));

    // The matrices of a structure that is linear in its covariances are spanned by its derivatives at independence.
    private static Matrix[] Spanning(Structure structure, int size) => structure.Changes(structure.Start(Vectors.Filled(size, 1), 0), size);

    // The matrix that the covariance of each pair of rows multiplies.
    private static IEnumerable<NamedMatrix> Products(string[] names, Matrix rows)
    {
        var structure = new Unstructured(names);
        var members = Spanning(structure, names.Length);
        return Pairs(names.Length).Select(pair =>
            new NamedMatrix($"{names[pair.A]}:{names[pair.B]}", members[structure.Index(pair.A, pair.B)].Between(rows.T)));
    }

    private Matrix Coefficients(IReadOnlyList<double> components)
    {
        var g = new Matrix(_within.Terms, _within.Terms);
        foreach (var (at, (a, b)) in Pairs(g.Rows).Index())
            g[a, b] = g[b, a] = components[at];
        return g;
    }
}

internal sealed record NamedMatrix(string Name, Matrix Values);
