using Varcomp.Numerics;

namespace Varcomp.Models.Design;

/// <summary>An entry on or below the diagonal of one term's covariance matrix.</summary>
internal sealed record Parameter(int Term, int Row, int Column)
{
    public bool IsVariance => Row == Column;
}

/// <summary>
/// Numbers the entries of the terms' covariance matrices, each lower triangle column by column, then the residual. Without
/// structures these are the linear parameters of V = Σ θ_i G_i.
/// </summary>
internal sealed class ParameterLayout
{
    // The widest unstructured term that the limit on parameters allows.
    private const int WidestListed = 24;

    private readonly int[] _firsts;

    public ParameterLayout(RandomTerm[] terms)
    {
        (Terms, _firsts) = (terms, new int[terms.Length]);
        List<Parameter> parameters = [];
        List<int> variances = [], covariances = [];
        for (var t = 0; t < terms.Length; t++)
        {
            _firsts[t] = parameters.Count;
            for (var column = 0; column < terms[t].Width; column++)
            {
                for (var row = column; row < terms[t].Width; row++)
                {
                    (row == column ? variances : covariances).Add(parameters.Count);
                    parameters.Add(new Parameter(t, row, column));
                }
            }
        }

        (Parameters, Variances, Covariances) = ([.. parameters], [.. variances, parameters.Count], [.. covariances]);
        ListedCovariances =
            Array.FindAll(Covariances, i => terms[Parameters[i].Term] is { Width: <= WidestListed, Form: not { Kind: "diag" } });
    }

    public RandomTerm[] Terms { get; }

    /// <summary>Without the residual.</summary>
    public Parameter[] Parameters { get; }

    /// <summary>The residual's index, which is also the number of the others.</summary>
    public int Residual => Parameters.Length;

    /// <summary>The indices of the components, the residual last.</summary>
    public int[] Variances { get; }

    public int[] Covariances { get; }

    /// <summary>Those that a fit lists: not the zeros of a diagonal term, nor the thousands of a wide structure.</summary>
    public int[] ListedCovariances { get; }

    /// <summary>The index of an entry on or below the diagonal.</summary>
    public int Index(int term, int row, int column) => _firsts[term] + (column * Terms[term].Width) - (column * (column + 1) / 2) + row;

    /// <summary>The number of a term's entries.</summary>
    public int Count(int term) => Terms[term].Width * (Terms[term].Width + 1) / 2;

    /// <summary>The group and the column of a component.</summary>
    public (string Group, string Term) Name(int index) =>
        index == Residual
            ? ("Residual", "")
            : (Terms[Parameters[index].Term].Group, Terms[Parameters[index].Term].Columns[Parameters[index].Column]);

    /// <summary>What messages call a parameter.</summary>
    public string Label(int index)
    {
        if (index == Residual)
            return "Residual";
        var (t, row, column) = Parameters[index];
        return row == column ? Terms[t].Label(row) : $"the covariance of {Terms[t].Columns[column]} and {Terms[t].Label(row)}";
    }

    /// <summary>A parameter's two columns within each level of a grouping; null if it belongs to another grouping.</summary>
    public (int Row, int Column)? Place(int index, int grouping)
    {
        var (t, row, column) = Parameters[index];
        return Terms[t].Grouping == grouping ? (Terms[t].First + row, Terms[t].First + column) : null;
    }

    /// <summary>R·E_i·R' for each parameter, where R is laid out like Z and G_i = Z·E_i·Z'. A relation's K⁻¹ stands between.</summary>
    public Matrix[] Products(CrossProducts products, Matrix rows)
    {
        var results = new Matrix[Residual];
        for (var i = 0; i < results.Length; i++)
            AddProduct(results[i] = new Matrix(rows.Rows, rows.Rows), 1, products, rows, i);
        return results;
    }

    /// <summary>Adds a multiple of one of those to a symmetric matrix.</summary>
    public void AddProduct(in Matrix target, double scale, CrossProducts products, in Matrix rows, int index)
    {
        var (t, row, column) = Parameters[index];
        var (group, first) = (products.Random.Groups[Terms[t].Grouping], Terms[t].First);
        var (left, right) = (group.Effect(rows, first + row), group.Effect(rows, first + column));
        right = group.Relation?.Solve(right) ?? right;
        DenseKernels.Best.AddProduct(target, scale, left, right.T, lowerOnly: true);
        if (row != column)
            DenseKernels.Best.AddProduct(target, scale, right, left.T, lowerOnly: true);
        target.MirrorLower();
    }

    /// <summary>One symmetric matrix for each term.</summary>
    /// <param name="offDiagonal">A half for a gradient, whose entry for a covariance counts both of its places.</param>
    public Matrix[] Unpack(ReadOnlySpan<double> values, double offDiagonal = 1)
    {
        var blocks = Blanks();
        for (var i = 0; i < Parameters.Length; i++)
        {
            var (t, row, column) = Parameters[i];
            blocks[t][row, column] = blocks[t][column, row] = row == column ? values[i] : offDiagonal * values[i];
        }

        return blocks;
    }

    /// <param name="offDiagonal">Two for a gradient.</param>
    public double[] Pack(Matrix[] blocks, double offDiagonal = 1)
    {
        var values = new double[Parameters.Length];
        for (var i = 0; i < values.Length; i++)
        {
            var (t, row, column) = Parameters[i];
            values[i] = blocks[t][row, column] * (row == column ? 1 : offDiagonal);
        }

        return values;
    }

    /// <summary>A square of zeros for each term.</summary>
    public Matrix[] Blanks()
    {
        var blocks = new Matrix[Terms.Length];
        for (var t = 0; t < blocks.Length; t++)
            blocks[t] = new Matrix(Terms[t].Width, Terms[t].Width);
        return blocks;
    }

    public Matrix[] Map(Func<int, Matrix> ofTerm)
    {
        var blocks = new Matrix[Terms.Length];
        for (var t = 0; t < blocks.Length; t++)
            blocks[t] = ofTerm(t);
        return blocks;
    }

    /// <summary>Each grouping's block-diagonal matrix, from a block for each of its terms.</summary>
    public Matrix[] ByGrouping(BlockGroup[] groups, Func<int, Matrix> ofTerm)
    {
        var matrices = new Matrix[groups.Length];
        for (var g = 0; g < groups.Length; g++)
            matrices[g] = new Matrix(groups[g].Width, groups[g].Width);
        for (var t = 0; t < Terms.Length; t++)
            ofTerm(t).CopyTo(matrices[Terms[t].Grouping].Slice(Terms[t].First, Terms[t].First, Terms[t].Width, Terms[t].Width));
        return matrices;
    }

    /// <summary>The matrix that takes the parameters of each G to those of M·G·M', and keeps the residual.</summary>
    public Matrix Congruence(Matrix[] maps)
    {
        var jacobian = new Matrix(Residual + 1, Residual + 1);
        jacobian[Residual, Residual] = 1;
        for (var t = 0; t < Terms.Length; t++)
            FillCongruence(jacobian.Slice(_firsts[t], _firsts[t], Count(t), Count(t)), t, maps[t]);
        return jacobian;
    }

    /// <summary>One term's block of that.</summary>
    public void FillCongruence(in Matrix block, int term, in Matrix map)
    {
        for (var j = 0; j < block.Columns; j++)
        {
            var (_, c, d) = Parameters[_firsts[term] + j];
            for (var i = 0; i < block.Rows; i++)
            {
                var (_, a, b) = Parameters[_firsts[term] + i];
                block[i, j] = (map[a, c] * map[b, d]) + (c == d ? 0 : map[a, d] * map[b, c]);
            }
        }
    }

    /// <summary>The user's variances, optionally followed by the covariances, as parameters of the conditioned columns.</summary>
    public double[] FromUser(IReadOnlyList<double> given, string field)
    {
        int[] order = given.Count == Variances.Length ? Variances : [.. Variances, .. Covariances];
        if (given.Count != order.Length)
        {
            var optional = Covariances.Length > 0 ? $", then optionally {Words.Count(Covariances.Length, "covariance")}" : "";
            throw new InputException($"--{field} has {Words.Count(given.Count, "value")} "
                + $"but needs one for each of {Words.List(Array.ConvertAll(Variances, Label))}{optional}.")
            { Field = field };
        }

        var values = new double[Residual + 1];
        for (var i = 0; i < order.Length; i++)
            values[order[i]] = given[i];
        if (!Array.TrueForAll(values, value => Math.Abs(value) < Limits.Magnitude) || Array.Exists(Variances, i => values[i] < 0)
            || values[Residual] < 1 / Limits.Magnitude)
        {
            throw new InputException($"--{field} needs finite variances that are not negative, "
                + "and a positive one for the residual, which comes last.")
            { Field = field };
        }

        foreach (var (t, block) in Unpack(values).Index())
        {
            // As correlations, so that no unit hides a fault. Any covariance beside a zero variance comes out huge.
            var scales = Array.ConvertAll(block.Diagonal(), variance => 1 / Math.Sqrt(Math.Max(variance, 1e-70)));
            if (new SymmetricEigen(block.Between(Matrix.FromDiagonal(scales))).Values[^1] < -1e-10)
            {
                throw new InputException($"--{field} gives {Terms[t].Group} covariances that are impossible for its variances.")
                { Field = field };
            }
        }

        return Congruence(Map(t => Terms[t].BasisInverse)) * values;
    }
}
