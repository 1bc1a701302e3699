namespace Varcomp.Models.Tests;

public class DesignTests
{
    private static readonly Table Lots = Data.Csv("y,lot,batch,row,arm,dose,one,x "
        + "3,a,p,1,u,1,k,1 1,a,p,2,u,1,k,2 4,b,q,3,v,2,k,1 1,b,q,4,v,2,k,2 "
        + "5,c,r,5,u,3,k,1 9,c,r,6,u,3,k,2 2,d,s,7,v,4,k,1 6,d,s,8,v,4,k,2 "
        + "5,e,t,9,u,5,k,1 3,e,t,10,u,5,k,2 7,f,w,11,v,6,k,1 8,f,w,12,v,6,k,2");

    [Theory]
    [InlineData("y ~ (1 | lot) + (1 | batch)", "COMPONENTS_NOT_IDENTIFIABLE", "lot and batch split the rows in the same way")]
    [InlineData("y ~ (1 | row)", "COMPONENTS_NOT_IDENTIFIABLE", "Each level of row has one row")]
    [InlineData("y ~ (arm | lot)", "COMPONENTS_NOT_IDENTIFIABLE", "do not vary enough within the levels of lot")]
    [InlineData("y ~ (x | lot)", "COMPONENTS_NOT_IDENTIFIABLE", "Residual")]
    [InlineData("y ~ (1 | lot) + (1 | lot)", "COMPONENTS_NOT_IDENTIFIABLE", "has the intercept")]
    [InlineData("y ~ batch + (1 | lot)", "RANDOM_CONFOUNDED_WITH_FIXED", "every difference in lot")]
    [InlineData("y ~ x:batch + (0 + x | lot)", "RANDOM_CONFOUNDED_WITH_FIXED", "x by lot")]
    [InlineData("y ~ (1 | one)", "RANDOM_CONFOUNDED_WITH_FIXED", "one has only one level")]
    [InlineData("y ~ batch * x + (1 | arm)", "TOO_FEW_OBSERVATIONS", "12 rows")]
    public void A_design_that_cannot_be_estimated_is_an_error_in_the_users_names(string formula, string code, string words)
    {
        var design = Lots.Design(formula).Design;
        Assert.False(design.IsEstimable);
        Assert.Contains(design.Findings, finding => finding.Code == code && finding.Message.Contains(words, StringComparison.Ordinal));
        Near.Refuses(() => Lots.Fit(formula), "cannot be estimated");
    }

    [Theory]
    [InlineData("y ~ dose + I(2*dose) + (1 | lot)", "FIXED_RANK_DEFICIENT", "I(2 * dose)")]
    [InlineData("y ~ (1 | arm)", "FEW_LEVELS", "arm has only 2 levels")]
    public void A_weak_design_is_a_warning(string formula, string code, string words)
    {
        var finding = Assert.Single(Lots.Design(formula).Design.Findings);
        Assert.Equal((code, Severity.Warning), (finding.Code, finding.Severity));
        Assert.Contains(words, finding.Message, StringComparison.Ordinal);
    }

    [Fact]
    public void Groupings_that_nearly_agree_and_dropped_rows_are_reported()
    {
        int[] rows = [.. Enumerable.Range(0, 60)];
        var table = new Table(Column.FromNumbers("y", [double.NaN, .. new Random(1).Normals(59)]),
            Data.Labels("u", rows.Select(row => row / 10)), Data.Labels("v", rows.Select(row => (row + 1) % 60 / 10)));
        var design = table.Design("y ~ (1 | u) + (1 | v)").Design;
        Assert.Equal(["NEARLY_CONFOUNDED", "ROWS_DROPPED"], design.Findings.Select(finding => finding.Code));
        Assert.Contains("1 in y", design.Findings[1].Message, StringComparison.Ordinal);
    }

    [Fact]
    public void A_design_is_estimable_exactly_when_the_oracles_K_has_full_rank()
    {
        var outcomes = new HashSet<bool>();
        Plain.ForSeeds(150, random =>
        {
            var design = new RandomDesign(random, random.Next(3, 8));
            int[] rows = [.. Enumerable.Range(0, random.Next(10, 20))];
            Dense Take(Dense matrix, int columns) => matrix.SubMatrix(0, rows.Length, 0, columns);
            var m = Dense.Build.DenseIdentity(rows.Length) - Oracle.Projector(Take(design.X, 4));
            var k = Oracle.Traces(design.Structures.Select(g => m * Take(g, rows.Length)));
            var scales = Dense.Build.DenseOfDiagonalVector(1 / (k.Diagonal() + 1e-6).PointwiseSqrt());
            var expected = (scales * k * scales).Svd().S.Last() > 1e-9 && rows.Length >= 4 + k.RowCount;
            Assert.Equal(expected, PreparedModel.CreateDesign(design.Table(rows), design.Specification).Design.IsEstimable);
            outcomes.Add(expected);
        });
        Assert.Equal(2, outcomes.Count);
    }

    // Miller (1973, section 6.5).
    [Fact]
    public void A_two_way_layout_has_its_degrees_of_freedom_as_dimensions()
    {
        var model = Data.TwoWay(new Random(1), 5, 4, 3, 1, 1, 1, 1).Design("absent ~ (1 | a) + (1 | b) + (1 | a:b)");
        Assert.Equal([4, 3, 12, 40], model.Dimensions());
        Assert.True(model.Design.IsBalanced);
        Assert.Equal([Arrangement.Nested, Arrangement.Nested, Arrangement.Crossed],
            model.Design.Relations.Select(pair => pair.Arrangement));
    }

    [Fact]
    public void Planned_standard_errors_are_the_oracles() => Plain.ForSeeds(8, random =>
    {
        var design = new RandomDesign(random);
        double[] variances = [.. random.Normals(design.Terms.Sum(term => term.Length) + 1).Select(Math.Exp)];
        var w = design.Oracle([.. variances, .. new double[design.Structures.Length - variances.Length]]).W();
        var planned = PreparedModel.CreateDesign(design.Table(), design.Specification).PlannedStandardErrors(variances);
        Near.Equal(w.Diagonal().PointwiseSqrt().Take(variances.Length), planned, 1e-6);
    });

    [Theory]
    [InlineData("y,x,w 1,1,1 1,2,1 1,3,1", "constant")]
    [InlineData("y,x,w 1,1,1 2,2,0 4,3,1", "The weight w is 0 on line 3")]
    [InlineData("y,x,w 1,1,1 2,0,1 4,3,1", "log(x) is infinite on line 3")]
    [InlineData("y,x,w 1,1,1 Inf,2,1 4,3,1", "line 3")]
    [InlineData("y,xx,w 1,1,1 2,2,1 4,3,1", "Did you mean 'xx'")]
    [InlineData("y,x,w 1,,1 ,2,1 4,3,", "No row")]
    public void Bad_values_are_named(string lines, string words) =>
        Near.Refuses(() => FittedModel.Fit(Data.Csv(lines), new ModelSpecification("y ~ log(x)") { Weights = "w" }), words);
}
