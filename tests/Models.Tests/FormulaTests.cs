namespace Varcomp.Models.Tests;

public class FormulaTests
{
    private static readonly Table Table = new(
        Column.FromNumbers("y", new Random(1).Normals(72)), Column.FromNumbers("x", [.. new Random(2).Normals(72).Select(Math.Exp)]),
        Column.FromNumbers("odd name", new Random(3).Normals(72)),
        Column.FromNumbers("n", [.. Enumerable.Range(0, 72).Select(row => row % 4 * 5.0)]),
        Column.FromText("a", Enumerable.Range(0, 72).Select(row => row / 4 % 2 == 0 ? "p" : "Q")),
        Column.FromText("b", Enumerable.Range(0, 72).Select(row => $"{"uvw"[row / 8 % 3]}")),
        Data.Labels("g", Enumerable.Range(0, 72).Select(row => row % 7)));

    // The names that R's model.matrix gives in the C locale.
    [Theory]
    [InlineData("a * b", "(Intercept) ap bv bw ap:bv ap:bw")]
    [InlineData("b:a + a", "(Intercept) ap bv:aQ bw:aQ bv:ap bw:ap")]
    [InlineData("a / b", "(Intercept) ap aQ:bv ap:bv aQ:bw ap:bw")]
    [InlineData("0 + x + a + b", "x aQ ap bv bw")]
    [InlineData("x:a - 1", "x:aQ x:ap")]
    [InlineData("(x + a + n)^2 - a:n", "(Intercept) x ap n x:ap x:n")]
    [InlineData("factor(n) + poly(x, 2)", "(Intercept) factor(n)5 factor(n)10 factor(n)15 poly(x,_2)1 poly(x,_2)2")]
    [InlineData("log(x) + I(x^2/3) + scale(n) + `odd name` + offset(n)", "(Intercept) log(x) I(x^2/3) scale(n) `odd_name`")]
    [InlineData("I(n>5) * a + factor(x<=1)", "(Intercept) I(n_>_5)TRUE ap factor(x_<=_1)TRUE I(n_>_5)TRUE:ap")]
    [InlineData("I(x*(n!=0)) + pmax(n-5,0)", "(Intercept) I(x_*_(n_!=_0)) pmax(n_-_5,_0)")]
    public void Columns_are_coded_and_named_as_in_R(string terms, string names) =>
        Assert.Equal(names.Split(' '), Table.Design($"y ~ {terms}").Data.Fixed.Columns.Select(name => name.Replace(' ', '_')));

    [Theory]
    [InlineData("(1 | g / a)", "g:(Intercept) g:a:(Intercept)", 0)]
    [InlineData("(x | g) + (1 | b)", "g:(Intercept) g:x b:(Intercept)", 1)]
    [InlineData("(x || g)", "g:(Intercept) g:x", 0)]
    [InlineData("(0 + b | g)", "g:bu g:bv g:bw", 3)]
    public void Components_come_in_formula_order(string terms, string names, int covariances)
    {
        var fit = Table.Fit($"y ~ {terms}");
        Assert.Equal([.. names.Split(' '), "Residual:"], fit.Components.Select(one => $"{one.Group}:{one.Term}"));
        Assert.Equal(covariances, fit.Covariances.Count);
    }

    // For n of 0, 5, 10 and 15.
    [Theory]
    [InlineData("I(n < 5)", 1, 0, 0, 0)]
    [InlineData("I(n <= 5)", 1, 1, 0, 0)]
    [InlineData("I(n - 1 > 2 * 2)", 0, 0, 1, 1)]
    [InlineData("I(n >= 5)", 0, 1, 1, 1)]
    [InlineData("I(n == 10)", 0, 0, 1, 0)]
    [InlineData("I(n * (n != 10))", 0, 5, 0, 15)]
    [InlineData("pmax(n - 5, 0)", 0, 0, 5, 10)]
    [InlineData("pmin(7, n)", 0, 5, 7, 7)]
    public void A_comparison_or_a_bend_equals_the_column_made_by_hand(string term, params int[] values)
    {
        var made = Column.FromNumbers("made", [.. Enumerable.Range(0, 72).Select(row => (double)values[row % 4])]);
        var table = new Table(Table["y"], Table["n"], Table["g"], made);
        IEnumerable<double> Coefficients(string x) =>
            new FixedEffectInference(table.Fit($"y ~ {x} + (1 | g)")).Coefficients().Select(one => one.Estimate.Value);
        Near.Equal(Coefficients("made"), Coefficients(term));
    }

    [Fact]
    public void Factors_and_references_can_be_chosen()
    {
        var model = new ModelSpecification("y ~ n") { Factors = ["n"], References = new Dictionary<string, string> { ["n"] = "10" } };
        Assert.Equal(["(Intercept)", "n0", "n5", "n15"], PreparedModel.Create(Table, model).Data.Fixed.Columns);
    }

    [Theory]
    [InlineData("y ~ x + (1 | g", 9, "never closed")]
    [InlineData("y ~ x + * a", 9, "expected a column")]
    [InlineData("y x", 3, "'~'")]
    [InlineData("y ~ lgo(x)", 5, "Did you mean log()?")]
    [InlineData("y ~ x^2", 6, "I(x^2)")]
    [InlineData("y ~ x + 1 | g", 11, "parentheses")]
    [InlineData("y ~ (mixture(a, b) | g)", 6, "term of its own")]
    [InlineData("y ~ mixture(a, b, fixed = u)", 5, "in quotes")]
    [InlineData("y ~ x > 1", 7, "inside I()")]
    [InlineData("y ~ I(a > \"p\")", 11, "only numbers")]
    [InlineData("y ~ pmax(x)", 5, "two arguments")]
    public void An_error_points_at_its_position(string formula, int position, string words) =>
        Near.Refuses(() => Formula.Parse(formula), $"position {position}:", words);

    [Fact]
    public void Limits_are_refused_by_name()
    {
        Near.Refuses(() => Formula.Parse("y ~ " + new string('x', 60_000)), "limit of 50000 characters");
        Near.Refuses(() => Formula.Parse($"y ~ {new string('(', 500)}x{new string(')', 500)}"), "nests deeper");
        Near.Refuses(() => Formula.Parse("y ~ " + string.Join('*', Enumerable.Range(0, 40).Select(i => $"x{i}"))), "limit of 5000 terms");
        Near.Refuses(() => Table.Design("y ~ factor(x) * factor(`odd name`)"), "limit of 5000 columns");
        Near.Refuses(() => Table.Design("y ~ (factor(x) | g)"), "limit of 300 variance parameters");
    }

    [Fact]
    public void Any_formula_ends_in_a_fit_or_a_clear_error()
    {
        string[] operands = ["x", "a", "b", "n", "g", "1", "0", "log(x)", "poly(x, 2)", "factor(n)", "offset(x)", "I(1/n)",
            "(1 | g)", "(x | g)", "(a || b)", "(1 | a/g)", "mixture(g, a, fixed = \"p\")", "mixture(g, b)", "(x + a)", "2", "scale(n)",
            "I(n > 5)", "I(x < 0)", "pmin(x, n)"];
        string[] joints = ["+", "+", "+", "+", "*", ":", "/", "-", "^", "|", "(", ")", ",", "~", "`", "", ">"];
        var fitted = 0;
        Plain.ForSeeds(3000, random =>
        {
            var leading = string.Concat(random.GetItems(operands, random.Next(3)).Select(one => one + random.GetItems(joints, 1)[0]));
            var formula = "y ~ " + leading + random.GetItems(operands, 1)[0];
            var error = Record.Exception(() =>
            {
                var inference = new FixedEffectInference(Table.Fit(formula));
                Assert.All(inference.Coefficients(), one => Assert.True(double.IsFinite(one.Estimate.Value + one.Estimate.StandardError)));
                Assert.All(inference.TermTests(random.Next(1, 4)), one => Assert.InRange(one.Test.PValue ?? 1, 0, 1));
                fitted++;
            });
            Assert.True(error is null or InputException, $"{formula}: {error}");
        });
        Assert.InRange(fitted, 500, 2500);
    }
}
