using System.Globalization;

namespace Varcomp.Models.Tests.Support;

/// <summary>
/// Random individuals with their relationships as dense matrices, and records of two traits on some of them. The pedigree is small
/// enough for heavy inbreeding, and has selfing and unknown parents. The marker matrices are singular.
/// </summary>
internal sealed class Family
{
    private const int Size = 44;

    private readonly Random _random;
    private readonly (int Individual, int Trait, int Pen, double X, double Weight)[] _rows;

    /// <param name="repeats">Whether an individual may have more than one record of a trait.</param>
    public Family(Random random, bool repeats)
    {
        _random = random;
        var parents = new (int Sire, int Dam)[Size];
        var pedigree = Dense.Build.Dense(Size, Size);
        for (var i = 0; i < Size; i++)
        {
            int Parent() => i < 6 || random.Next(8) == 0 ? -1 : random.Next(Math.Max(0, i - 14), i);
            var (sire, dam) = parents[i] = (Parent(), Parent()) is var two && random.Next(7) == 0 ? (two.Item1, two.Item1) : two;

            // The tabular method.
            for (var j = 0; j < i; j++)
                pedigree[i, j] = pedigree[j, i] = ((sire < 0 ? 0 : pedigree[j, sire]) + (dam < 0 ? 0 : pedigree[j, dam])) / 2;
            pedigree[i, i] = 1 + (sire < 0 || dam < 0 ? 0 : pedigree[sire, dam] / 2);
        }

        Matrices = new() { ["A"] = pedigree, ["K"] = Markers(25), ["D"] = Markers(12) };
        var listed = Shuffled();
        Relationships = new()
        {
            ["A"] = Relationship.FromPedigree(new Table(Column.FromText("id", listed.Select(Label)),
                Column.FromText("sire", listed.Select(i => Label(parents[i].Sire))),
                Column.FromText("dam", listed.Select(i => parents[i].Dam < 0 ? "0" : Label(parents[i].Dam))))),
            ["K"] = Square(Matrices["K"]),
            ["D"] = Triplets(Matrices["D"]),
        };
        _rows = [.. Shuffled().Where(i => i > 3 && i % 9 != 0)
            .SelectMany(i => Enumerable.Range(0, repeats ? random.Next(1, 6) : random.Next(6) == 0 ? 1 : 2)
                .Select(k => (i, (i + k) % 2, random.Next(6), random.NextDouble(), 0.5 + random.NextDouble())))];
        X = Dense.Build.Dense(_rows.Length, 3, (i, j) => j == 0 ? 1 : j == 1 ? _rows[i].Trait : _rows[i].X);
        Y = Vec.Build.Dense(_rows.Length);
    }

    public Dictionary<string, Dense> Matrices { get; }

    public Dictionary<string, Relationship> Relationships { get; }

    /// <summary>The columns of y ~ trait + x.</summary>
    public Dense X { get; }

    public Vec Y { get; private set; }

    public Table Table => new(Column.FromNumbers("y", [.. Y]), Column.FromText("id", _rows.Select(row => Label(row.Individual))),
        Data.Labels("trait", _rows.Select(row => row.Trait)), Data.Labels("pen", _rows.Select(row => row.Pen)),
        Column.FromNumbers("x", [.. _rows.Select(row => row.X)]), Column.FromNumbers("w", [.. _rows.Select(row => row.Weight)]));

    public Dense Pens => Dense.Build.Dense(_rows.Length, _rows.Length, (i, j) => _rows[i].Pen == _rows[j].Pen ? 1 : 0);

    public Dense InverseWeights => Dense.Build.DenseOfDiagonalArray([.. _rows.Select(row => 1 / row.Weight)]);

    public static string? Label(int individual) => individual < 0 ? null : $"i{individual}";

    public static int Individual(string label) => int.Parse(label[1..], CultureInfo.InvariantCulture);

    /// <summary>Rows by individuals, for one trait or for all.</summary>
    public Dense Z(int? trait = null) =>
        Dense.Build.Dense(_rows.Length, Size, (i, j) => _rows[i].Individual == j && (trait ?? _rows[i].Trait) == _rows[i].Trait ? 1 : 0);

    /// <summary>A variance's or a covariance's part of V. Without a name the individuals are unrelated.</summary>
    public Dense G(string? name, int? trait = null, int? other = null)
    {
        var half = Z(trait) * (name is null ? Dense.Build.DenseIdentity(Size) : Matrices[name]) * Z(other ?? trait).Transpose();
        return other is null ? half : half + half.Transpose();
    }

    public void Draw(Dense covariance) =>
        Y = (X * Vec.Build.Dense([5, 1, -1])) + (covariance.Cholesky().Factor * Vec.Build.Dense(_random.Normals(Y.Count)));

    private int[] Shuffled() => [.. Enumerable.Range(0, Size).OrderBy(_ => _random.Next())];

    private Dense Markers(int count)
    {
        var codes = Dense.Build.Dense(Size, count, _random.Normals(Size * count));
        return codes.TransposeAndMultiply(codes) / count;
    }

    private Relationship Square(Dense matrix)
    {
        var rows = Shuffled();
        return Relationship.FromMatrix(new Table([Column.FromText("", rows.Select(Label)),
            .. Shuffled().Select(j => Column.FromNumbers(Label(j)!, Array.ConvertAll(rows, i => matrix[i, j])))]));
    }

    private Relationship Triplets(Dense matrix)
    {
        var pairs = Shuffled().SelectMany(i => Enumerable.Range(0, i + 1).Select(j => _random.Next(2) == 0 ? (i, j) : (j, i))).ToList();
        return Relationship.FromMatrix(new Table(Column.FromText("a", pairs.Select(pair => Label(pair.Item1))),
            Column.FromText("b", pairs.Select(pair => Label(pair.Item2))),
            Column.FromNumbers("value", [.. pairs.Select(pair => matrix[pair.Item1, pair.Item2])])));
    }
}
