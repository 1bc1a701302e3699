using System.Text;
using Varcomp.Numerics;

namespace Varcomp.Models.Tests;

public class RelationshipFileTests
{
    private const string Records = "id,y 1,3.1 1,2.2 2,5 2,6.1 3,4.4 3,3.9 1,2.5 2,5.7";

    // The parents of 5 are half sibs, and those of 6 are a dam and her grandson, so both have F = 1/8.
    [Theory]
    [InlineData("id,sire,dam 6,5,2 3,1,2 5,4,3 4,1,0")]
    [InlineData("id,sire,dam 1,, 2,, 3,1.0,2.0 4,1.0, 5,4.0,3.0 6,5.0,2.0 6,2.0,5.0")]
    [InlineData(",Dam,sex,Sire,label 1,2,m,1,3 2,NA,m,1,4 3,3,m,4,5 4,2,f,5,6")]
    public void A_pedigree_is_read_in_any_order_and_spelling(string text)
    {
        var pedigree = Relationship.ReadPedigree(File(text), "p.csv");
        Assert.Equal(
            [("1", 1), ("2", 1), ("3", 1), ("4", 1), ("5", 1.125), ("6", 1.125)], pedigree.Individuals.Zip(pedigree.Diagonal).Order());
    }

    [Fact]
    public void A_pedigrees_products_are_those_of_the_tabular_matrix() => Plain.ForSeeds(30, random =>
    {
        var family = new Family(random, repeats: false);
        var (pedigree, table) = (family.Relationships["A"], family.Matrices["A"]);
        int[] order = [.. pedigree.Individuals.Select(Family.Individual)];
        var (expected, identity) =
            (Dense.Build.Dense(order.Length, order.Length, (i, j) => table[order[i], order[j]]), Matrix.Identity(order.Length));
        Near.Equal(expected.Diagonal(), pedigree.Diagonal, 1e-13);
        Near.Equal(expected.Enumerate(), pedigree.Relation.Times(identity).Data, 1e-13);
        Near.Equal(expected.Inverse().Enumerate(), pedigree.Relation.Solve(identity).Data, 1e-10);
        Near.Equal(expected.Enumerate(), (pedigree.Relation.Colour(identity).T * pedigree.Relation.Colour(identity)).Data, 1e-13);
    });

    [Theory]
    [InlineData("id,sire,dam a,b,0 b,c,0 c,0,a", "'a' its own ancestor", "'c' (line 3)")]
    [InlineData("id,sire,dam a,a,0", "'a' its own ancestor", "line 2")]
    [InlineData("id,sire,dam a,b,c d,0,0 a,b,d", "'a' twice", "line 4")]
    [InlineData("a,0,0 b,0,0 c,a,b", "header", "id,sire,dam")]
    [InlineData("c,a,b a,0,0 b,0,0", "header", "id,sire,dam")]
    [InlineData("id,sire a,b", "2 columns", "dam")]
    [InlineData("id,sire,dam a,0,0 ,a,0", "line 3", "no individual")]
    public void A_faulty_pedigree_is_refused_by_name(string text, string words, string more) =>
        Near.Refuses(() => Relationship.ReadPedigree(File(text), "p.csv"), "p.csv", words, more);

    [Theory]
    [InlineData(",1,2,3 1,1,0.5,0 2,0.5,1.25,0.1 3,0,0.1,1")]
    [InlineData("id,3,1,2 2,0.1,0.5000004,1.25 1,0,1,0.4999996 3,1,0,0.1")]
    [InlineData("id,1,2,3 1,1,, 2,0.5,1.25, 3,0,0.1,1")]
    [InlineData("a,b,value 1,1,1 2,2,1.25 3,3,1 1,2,0.5 2,1,0.5 3,2,0.1")]
    [InlineData(",a,b,value 1,1,1,1 2,2,2,1.25 3,3,3,1 4,1,2,0.5 5,3,2,0.1")]
    public void A_matrix_is_read_in_either_layout(string text)
    {
        var matrix = Relationship.ReadMatrix(File(text), "k.csv");
        var (all, at) = (matrix.Relation.Times(Matrix.Identity(3)), matrix.Individuals.Index().OrderBy(one => one.Item).ToArray());
        Near.Equal([1, 0.5, 0, 0.5, 1.25, 0.1, 0, 0.1, 1], at.SelectMany(i => at.Select(j => all[i.Index, j.Index])), 1e-12);
    }

    [Theory]
    [InlineData("id,1,2,3 1,1,0.5,0 2,0.4,1,0 3,0,0,1", "not symmetric", "'1' with '2'")]
    [InlineData("a,b,value 1,1,1 2,2,1 3,3,1 2,3,0.2 3,2,0.3", "not symmetric", "'2' with '3'")]
    [InlineData("id,1,2,3 1,1,0.9,-0.9 2,0.9,1,0.9 3,-0.9,0.9,1", "negative eigenvalues", "'3'")]
    [InlineData("a,b,value 1,1,1 2,2,1 3,3,1 4,4,1 3,4,1.2", "negative eigenvalues", "'4'")]
    [InlineData("id,1,2 1,1,0.5 2,0.5,1", "lacks 1", "'3'")]
    [InlineData("id,1,2,4 1,1,0,0 2,0,1,0 3,0,0,1", "no row", "'4'")]
    [InlineData("id,1,2,2 1,1,0,0 2,0,1,0 3,0,0,1", "twice", "'2'")]
    [InlineData("id,1,2,3 1,1,0,0 2,0,1,0 2,0,0,1", "more than one row", "'2'")]
    [InlineData("id,1,2,3 1,1,,0 2,,1,0 3,0,0,1", "no usable value", "'1' with '2'")]
    [InlineData("a,b,value 1,1,1 2,2,1 3,2,0.1", "no value", "'3' with itself")]
    [InlineData("id,1,2,3 1,0,1,2 2,1,0,1 3,2,1,0", "diagonal", "distances")]
    [InlineData("1,1,1 2,2,1 3,3,1", "first row", "header")]
    public void A_faulty_matrix_is_refused_by_name(string text, string words, string more) =>
        Near.Refuses(() => Prepare(Relationship.ReadMatrix(File(text), "k.csv")), "k.csv", words, more);

    [Fact]
    public void A_matrix_too_large_is_refused_from_its_header() => Near.Refuses(() => Relationship.ReadMatrix(
        File($"id,{string.Join(',', Enumerable.Range(0, 50_000).Select(i => $"L{i}"))} L0{string.Concat(Enumerable.Repeat(",0", 50_000))}"),
        "k.csv"), "50000 individuals", "GB");

    [Fact]
    public void An_individual_missing_from_a_pedigree_is_a_founder_with_a_warning()
    {
        var (lacking, whole) = (Prepare(Relationship.FromPedigree(Data.Csv("id,sire,dam 2,1,0"))),
            Prepare(Relationship.FromPedigree(Data.Csv("id,sire,dam 2,1,0 3,0,0"))));
        Assert.Contains(lacking.Design.Findings, one =>
            one is { Code: "NOT_IN_PEDIGREE", Severity: Severity.Warning } && one.Message.Contains("'3'"));
        Assert.Equal(
            new FittedModel(whole, Estimator.Estimate(whole)).Criterion, new FittedModel(lacking, Estimator.Estimate(lacking)).Criterion);
        Near.Refuses(() => Prepare(Relationship.FromPedigree(Data.Csv("id,sire,dam b,a,0"))), "lacks all");
    }

    [Theory]
    [InlineData("")]
    [InlineData(" + (1 | pen)")]
    public void Rounding_a_singular_matrix_to_six_decimals_changes_little(string more)
    {
        var family = new Family(new Random(1), repeats: true);
        family.Draw(family.G("D") + family.Pens + Dense.Build.DenseIdentity(family.Y.Count));
        var (matrix, all) = (family.Matrices["D"], Enumerable.Range(0, family.Matrices["D"].RowCount).ToArray());
        family.Relationships["R"] = Relationship.FromMatrix(new Table([Column.FromText("id", all.Select(Family.Label)),
            .. all.Select(j => Column.FromNumbers(Family.Label(j)!, Array.ConvertAll(all, i => Math.Round(matrix[i, j], 6))))]));
        FittedModel Fit(string name) =>
            FittedModel.Fit(
                family.Table, new ModelSpecification($"y ~ x + related(1 | id, {name}){more}") { Relationships = family.Relationships });
        Near.Equal(Fit("D").Variances(), Fit("R").Variances(), 1e-4);
    }

    private static MemoryStream File(string lines) => new(Encoding.UTF8.GetBytes(lines.Replace(' ', '\n')));

    private static PreparedModel Prepare(Relationship relationship) => PreparedModel.Create(Data.Csv(Records),
        new("y ~ related(1 | id, K)") { Relationships = new Dictionary<string, Relationship> { ["K"] = relationship } });
}
