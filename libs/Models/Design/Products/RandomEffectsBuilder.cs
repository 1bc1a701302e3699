using Varcomp.Numerics;

namespace Varcomp.Models.Design;

/// <summary>Builds Z from a formula's random parts. Terms that share a grouping share its blocks.</summary>
internal sealed class RandomEffectsBuilder
{
    private const int WidestStructure = 400;

    private readonly ModelFrame _frame;
    private readonly double[]? _rootWeights;
    private readonly CancellationToken _cancellation;
    private readonly List<GroupedRows> _groupings = [];
    private readonly List<RandomTerm> _terms = [];
    private double _parameters;

    public RandomEffectsBuilder(Formula formula, ModelFrame frame, double[]? rootWeights, CancellationToken cancellation)
    {
        (_frame, _rootWeights, _cancellation) = (frame, rootWeights, cancellation);
        Dictionary<string, GroupedRows> byKey = [];
        foreach (var term in TermRows.Of(formula, frame))
        {
            if (!byKey.TryGetValue(term.Key, out var rows))
            {
                rows = term.Relationship is null ? new GroupedRows(term.GroupingName, term.Variables) : RelatedLevels.Of(term, frame);
                _groupings.Add(byKey[term.Key] = rows);
            }

            AddTerm(term, rows);
        }

        // The largest grouping goes first, because its block-diagonal part is eliminated at no cost in fill.
        Groupings = [.. _groupings];
        Array.Sort(Groupings, (a, b) => a.Size != b.Size ? b.Size - a.Size : _groupings.IndexOf(a) - _groupings.IndexOf(b));
        Terms = [.. _terms.ConvertAll(term => term with { Grouping = Array.IndexOf(Groupings, _groupings[term.Grouping]) })];
    }

    public GroupedRows[] Groupings { get; }

    /// <summary>In formula order.</summary>
    public RandomTerm[] Terms { get; }

    public RandomProducts CrossProducts()
    {
        var groups = new BlockGroup[Groupings.Length];
        List<BlockCoupling> couplings = [];
        List<int[]> cellRows = [];
        for (int f = 0, offset = 0; f < groups.Length; offset += groups[f++].Size)
        {
            groups[f] = Groupings[f].Diagonal(offset);
            for (var g = f + 1; g < groups.Length; g++)
            {
                _cancellation.ThrowIfCancellationRequested();
                var (coupling, rows) = Groupings[f].Couple(f, Groupings[g], g);
                couplings.Add(coupling);
                cellRows.Add(rows);
            }
        }

        return new RandomProducts(Terms, Array.ConvertAll(Groupings, rows => rows.Grouping), new BlockMatrix(groups, [.. couplings]),
            Array.ConvertAll(Groupings, rows => rows.Counts), [.. cellRows]);
    }

    private void AddTerm(TermRows given, GroupedRows rows)
    {
        var (group, columns, width) = (given.Group, given.Columns, given.Columns.Length);
        if ((_parameters += given.Form?.Count ?? (width * (width + 1.0) / 2)) > Limits.VarianceParameters)
        {
            throw new InputException(
                $"The effects by {group} take the model past the limit of {Limits.VarianceParameters} variance parameters. "
                + $"For a factor with many levels, (1 | {group}) + (1 | {group}:factor) needs only two.")
            { Field = "formula" };
        }

        var isIntercept = columns is [{ IsConstant: true }];
        var coverage = (double)rows.Grouping.Rows / _frame.RowCount;
        var term = new RandomTerm(group, Array.ConvertAll(columns, column => column.Name), _groupings.IndexOf(rows), rows.Width,
            Matrix.Identity(width), Matrix.Identity(width), coverage * Matrix.Identity(width), isIntercept)
        { Form = given.Form, Relationship = given.Relationship };
        if (term.HasOwnParameters)
            term = AsGiven(term, columns, rows);
        else if (isIntercept && _rootWeights is null)
            rows.Add(null);
        else
            term = Condition(term, columns, rows, coverage);
        _terms.Add(rows.Relation is null ? term : term with { MeanProducts = RelatedLevels.MeanProducts(term, rows, _rootWeights) });
    }

    // A structure is not the same model in another basis.
    private RandomTerm AsGiven(RandomTerm term, MatrixColumn[] columns, GroupedRows rows)
    {
        var (count, width) = (_frame.RowCount, columns.Length);
        if (width > WidestStructure)
        {
            throw new InputException($"The structured term for {term.Group} has {width} effects, over the limit of {WidestStructure}. "
                + "With one row for each, give the structure to --residual, which has no such limit.")
            { Field = "formula" };
        }

        Limits.CheckMemory(
            (16.0 * count * width) + (40.0 * rows.Counts.Length * width * width), (double)count * width, $"The term for {term.Group}");
        var values = new Matrix(count, width);
        ModelMatrix.Fill(columns, 0, values);
        for (var a = 0; a < width; a++)
        {
            var column = values.Column(a).ToArray();
            for (var row = 0; row < _rootWeights?.Length; row++)
                column[row] *= _rootWeights[row];
            rows.Add(column);
        }

        return term with { MeanProducts = 1.0 / count * (values.T * values) };
    }

    // An unstructured covariance matrix is the same model in any basis, so the columns are made orthonormal on average.
    private RandomTerm Condition(RandomTerm term, MatrixColumn[] columns, GroupedRows rows, double coverage)
    {
        var (count, width) = (_frame.RowCount, columns.Length);
        var conditioner = new Conditioner(columns, count, _rootWeights, endsWithResponse: false, _cancellation);
        Matrix inverse = conditioner.Lower.Copy(), means = new(width, width), buffer = new(Math.Min(count, Conditioner.ChunkRows), width);
        var values = new double[width][];
        for (var a = 0; a < width; a++)
        {
            rows.Add(values[a] = new double[count]);
            Vectors.SetScaled(inverse.Column(a), conditioner.Aliased[a] ? 1 : conditioner.Norms[a] / Math.Sqrt(count), inverse.Column(a));
        }

        for (var first = 0; first < count; first += buffer.Rows)
        {
            var chunk = buffer.RowRange(0, Math.Min(buffer.Rows, count - first));
            conditioner.Fill(first, chunk);
            for (var a = 0; a < width; a++)
            {
                var column = chunk.Column(a);
                Vectors.SetScaled(column, conditioner.Aliased[a] ? 0 : 1 / inverse[a, a], column);
                column.CopyTo(values[a].AsSpan(first));
            }

            means.AddProduct(coverage / count, conditioner.Unweight(first, chunk).T, chunk);
        }

        var basis = Matrix.Identity(width);
        DenseKernels.Best.SolveForward(basis, inverse);
        return term with { Basis = basis, BasisInverse = inverse.T.Copy(), MeanProducts = means };
    }
}
