namespace Varcomp.Models.Tests;

/// <summary>The figures are those of R 4.2.2 with lme4, lmerTest and emmeans on the same rows.</summary>
public class TermsFromRTests
{
    [Theory]
    [InlineData("ns(x, df = 3) * Sex", "ns(x, df = 3)3:SexMale", 2.547711, 401.737046)]
    [InlineData("0 + ns(x, knots = c(10, 12), intercept = T)", "ns(x, knots = c(10, 12), intercept = T)4", 10.00505, 425.745577)]
    [InlineData("splines::bs(x, df = 4)", "splines::bs(x, df = 4)4", 4.88656, 423.135859)]
    [InlineData("bs(x, knots = 11, degree = 1)", "bs(x, knots = 11, degree = 1)2", 4.628669, 428.86657)]
    [InlineData("ordered(age) * Sex", "ordered(age).C:SexMale", -0.2484786, 408.651655)]
    [InlineData("cut(x, c(-Inf, 10, 12.5, Inf))", "cut(x, c(-Inf, 10, 12.5, Inf))(12.5, Inf]", 3.213881, 447.237307)]
    [InlineData("cut(age, 2, ordered_result = TRUE)", "cut(age, 2, ordered_result = TRUE).L", 1.921028, 444.456126)]
    [InlineData("relevel(factor(age), ref = '12')", "relevel(factor(age), ref = \"12\")14", 1.579351, 425.220122)]
    [InlineData("interaction(Sex, age > 10)", "interaction(Sex, age > 10)Male.TRUE", 4.896746, 428.994668)]
    [InlineData("ifelse(Sex == 'Male' & x > 10, x - 10, 0)", "ifelse(Sex == \"Male\" & x > 10, x - 10, 0)", 0.9295751, 440.595115)]
    [InlineData("ifelse(age %in% c(8, 10), 'early', 'late')", "ifelse(age %in% c(8, 10), \"early\", \"late\")late", 2.716744, 443.762979)]
    [InlineData("I((x - mean(x)) / sd(x))", "I((x - mean(x))/sd(x))", 1.476683, 432.265564)]
    [InlineData("as.numeric(Sex)", "as.numeric(Sex)", 2.270365, 484.941181)]
    [InlineData("sin(2 * pi * x / 7) + poly(x, 2, raw = T)", "poly(x, 2, raw = T)2", 0.01351872, 437.672576)]
    [InlineData("(0 + Sex) * x", "SexMale:x", 0.3068229, 421.49922)]
    [InlineData("(Sex - 1):x", "SexMale:x", 2.044079, 587.906832)]
    public void A_term_has_Rs_columns_and_names(string term, string lastName, double lastEstimate, double criterion)
    {
        var fit = Fit(term);
        var last = new FixedEffectInference(fit).Coefficients()[^1];

        Assert.Equal(lastName, last.Name);
        Near.Equal(lastEstimate, last.Estimate.Value, 1e-5);
        Near.Equal(criterion, fit.Criterion);
    }

    // Two predictions beyond the data, the means of the sexes, then the statistics of type 3 and their degrees of freedom.
    [Theory]
    [InlineData("ns(x, df = 3) * Sex", 23.0629, 32.86649, 22.70514, 24.54482, 32.07873, 1.305409, 2.74746, 71.56217, 77.30665, 71.56217)]
    [InlineData("bs(x, df = 4) + Sex", 23.49102, 31.51384, 22.48213, 24.74869, 24.52407, 8.226272, 74.67457, 25.01103)]
    [InlineData("ordered(age) * Sex", 25.07628, 29.67003, 22.64879, 24.89613, 34.04935, 8.502774, 2.275182, 70.46423, 25.02348, 70.46423)]
    public void Predictions_means_and_term_tests_are_Rs(string term, params double[] expected)
    {
        var fit = Fit(term);
        var inference = new FixedEffectInference(fit);
        var tests = inference.TermTests(3).Select(one => one.Test).ToList();
        double?[] figures =
        [
            .. Predict(fit, "Subject,Sex,age,x M01,Male,8,6 M01,Male,14,17"),
            .. inference.Means("Sex").Means.Select(one => one.Estimate?.Value),
            .. tests.Select(test => test.Statistic), .. tests.Select(test => test.DenDf),
        ];

        Assert.Equal(expected.Length, figures.Length);
        Assert.All(expected.Zip(figures), pair => Near.Equal(pair.First, pair.Second, 1e-5));
    }

    [Theory]
    [InlineData("I((x - mean(x)) / sd(x)) + I(x > median(x))")]
    [InlineData("cut(x, 3) + as.numeric(Sex)")]
    [InlineData("cut(x, quantile(x), include.lowest = TRUE)")]
    [InlineData("relevel(factor(age), 2) + factor(Sex, labels = c('f', 'm'))")]
    [InlineData("as.numeric(factor(age)) + (1 | interaction(Sex, age))")]
    public void One_new_row_is_transformed_as_it_was_in_the_fit(string term)
    {
        var fit = Fit(term);
        var fitted = new Predictor(fit.Model, fit.Estimates).Fitted(Rows()).Rows[2];
        Near.Equal(fitted.Value!.Value, Predict(fit, "Subject,Sex,age,x M01,Male,14,15")[0]);
    }

    [Fact]
    public void Means_of_an_ordered_factor_with_another_nested_in_it_are_those_of_the_plain_one()
    {
        double[] Means(string age) => [.. new FixedEffectInference(Fit($"{age} + factor(age + (x - age > 0.6) * (age < 14))"))
            .Means("age").Means.Select(mean => mean.Estimate!.Value)];
        Near.Equal(Means("factor(age)"), Means("ordered(age)"), 1e-6);
    }

    [Fact]
    public void A_column_outranks_a_constant_of_its_name()
    {
        var table = Data.Csv("y,x,pi,T,f 1,1,2,5,a 3,2,NA,7, 2,3,4,1,b 6,4,1,2,a 4,5,3,9,b");
        Near.Equal(table.Fit("y ~ x:pi").Variances(), table.Fit("y ~ I(x * pi)").Variances());
        Near.Equal(table.Fit("y ~ I(T * (x > 2))").Variances(), table.Fit("y ~ ifelse(x > 2, T, 0)").Variances());
        Assert.Equal(0, table.Design("y ~ ifelse(x > 2, 1, F)").Design.RowsDropped);
        Near.Refuses(() => Data.Csv("y,x,PI 1,1,2 3,2,1 2,3,4").Fit("y ~ sin(pi * x)"), "the constant or the column 'PI'");
    }

    [Fact]
    public void Numbers_within_labels_are_never_silently_replaced_by_places()
    {
        var table = Data.Csv("y,dose,visit 1,5mg,V1 3,10mg,V2 2,20mg,V3 6,5mg,V2");
        Near.Refuses(() => table.Fit("y ~ as.numeric(dose)"), "'10mg' 1", "as.numeric(factor(dose))");
        Assert.Equal(2, table.Design("y ~ as.numeric(visit)").Design.FixedRank);
    }

    [Fact]
    public void Rows_beyond_the_breaks_are_left_out_with_a_warning()
    {
        var design = Fit("cut(age, c(8, 10, 14))").Model.Design;
        Assert.Equal((27, "ROWS_WITHOUT_LEVEL"), (design.RowsDropped, design.Findings[0].Code));
    }

    [Theory]
    [InlineData("ns(x, df = 0)", "whole number")]
    [InlineData("bs(x, df = 2)", "at least 3")]
    [InlineData("ns(x, knots = 30)", "knot beyond")]
    [InlineData("ns(x, knots = age)", "expected constants")]
    [InlineData("log(ns(x, 2))", "term of its own")]
    [InlineData("cut(x)", "needs its argument breaks")]
    [InlineData("cut(x, c(1, 1, 20))", "breaks that all differ")]
    [InlineData("cut(x, 3, labels = c('a', 'b'))", "2 labels for 3 levels")]
    [InlineData("relevel(Sex, ref = 'male')", "Female and Male")]
    [InlineData("ifelse(x > 1, 2)", "needs its argument no")]
    [InlineData("I(max(x, age))", "pmax()")]
    [InlineData("I(is.na(x))", "--where")]
    [InlineData("I(x * c(1, 2))", "several values")]
    [InlineData("x & age", "inside I()")]
    [InlineData("(x + (1 | Sex)) * age", "only be added")]
    public void A_term_that_means_nothing_is_refused_with_its_cause(string term, string words) => Near.Refuses(() => Fit(term), words);

    private static FittedModel Fit(string term) => Rows().Fit($"distance ~ {term} + (1 | Subject)");

    private static double?[] Predict(FittedModel fit, string rows)
    {
        using var file = new MemoryStream();
        new SavedModel(fit.Model, fit.Estimates).Save(file);
        file.Position = 0;
        var (model, estimates) = SavedModel.Load(file);
        return [.. new Predictor(model, estimates).Predict(Data.Csv(rows)).Rows.Select(row => row.Value)];
    }

    // The orthodontic study less five rows, with a jittered age as x.
    private static Table Rows()
    {
        var all = Data.Example("orthodont");
        var x = Column.FromNumbers("x", [.. all["age"].Numbers().ToArray().Select((age, row) => age + ((row + 1) % 7 / 4.0))]);
        return new Table([.. all.ColumnNames.Select(name => all[name]), x])
            .Subset([.. Enumerable.Range(0, 108).Except([2, 9, 49, 50, 89])]);
    }
}
