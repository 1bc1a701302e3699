using MathNet.Numerics.Distributions;
using Xunit.Abstractions;

namespace Varcomp.Models.Tests;

public class GaugeTests(ITestOutputHelper output)
{
    private static readonly string[] Names = ["repeatability", "reproducibility", "gauge", "part"];

    [Fact]
    public void A_crossed_study_has_the_closed_forms_with_the_interaction_kept_or_pooled()
    {
        var kept = 0;
        Plain.ForSeeds(40, random =>
        {
            var (parts, operators, repeats) = (random.Next(5, 11), random.Next(2, 5), random.Next(2, 4));
            var table = Data.TwoWay(random, parts, operators, repeats, 9, 0.3, 0.3, 1);
            var (total, error) = (table.Within(), table.Within("a", "b"));
            var (part, person) = (total - table.Within("a"), total - table.Within("b"));
            var (both, bothDf, errorDf) = (total - part - person - error, (parts - 1) * (operators - 1), parts * operators * (repeats - 1));
            var p = 1 - FisherSnedecor.CDF(bothDf, errorDf, both / bothDf / (error / errorDf));
            foreach (var choice in Enum.GetValues<GaugeInteraction>())
            {
                var keeps = choice == GaugeInteraction.Keep || (choice == GaugeInteraction.Auto && p <= 0.05);
                var repeat = keeps ? error / errorDf : (error + both) / (errorDf + bothDf);
                var below = keeps ? both / bothDf : repeat;
                var reproduce = Math.Max(0, ((person / (operators - 1)) - below) / parts / repeats)
                    + Math.Max(0, (below - repeat) / repeats);
                var between = Math.Max(0, ((part / (parts - 1)) - below) / operators / repeats);

                var result = new GaugeStudy("y", "a", "b") { Interaction = choice, Tolerance = 20 }.Run(table);

                Assert.Equal((keeps, false), (result.InteractionKept, result.IsNested));
                Near.Equal(p, result.InteractionPValue, 1e-6);
                Near.Equal([repeat, reproduce, repeat + reproduce, between], Variances(result));
                Near.Equal(Math.Sqrt((repeat + reproduce) / (repeat + reproduce + between)), result.Sources[0].StudyVariation);
                Near.Equal(6 * Math.Sqrt(repeat + reproduce) / 20, result.Sources[0].Tolerance);
                Near.Equal(part / (parts - 1) / below, result.Anova[0].Statistic);
                Assert.Equal((int)(1.41 * Math.Sqrt(between / (repeat + reproduce))), result.DistinctCategories);
            }

            kept += p <= 0.05 ? 1 : 0;
        });
        Assert.InRange(kept, 5, 35);
    }

    [Fact]
    public void A_nested_study_is_read_from_its_labels_or_declared()
    {
        var table = Data.TwoWay(new Random(3), 5, 3, 2, 0, 8, 4, 1);
        var own = new Table(table["y"], table["b"], Data.Labels("a", Enumerable.Range(0, 30).Select(row => row % 15)));
        var (repeat, part, person) =
            (table.Within("a", "b") / 15, (table.Within("b") - table.Within("a", "b")) / 12, (table.Within() - table.Within("b")) / 2);

        foreach (var result in
            new[] { new GaugeStudy("y", "a", "b").Run(own), new GaugeStudy("y", "a", "b") { IsNested = true }.Run(table) })
        {
            Assert.True(result is { IsNested: true, InteractionKept: false, InteractionPValue: null });
            Near.Equal([repeat, (person - part) / 10, repeat + ((person - part) / 10), (part - repeat) / 2], Variances(result));
        }

        Near.Refuses(() => new GaugeStudy("y", "a", "b") { Interaction = GaugeInteraction.Keep }.Run(own), "each part has one operator");
    }

    // From R: explicit projection matrices, lm and lme4.
    [Theory]
    [InlineData(Method.Anova, GaugeInteraction.Auto, 0.03307081810, 0.07621287703, 0.58262461238)]
    [InlineData(Method.Anova, GaugeInteraction.Keep, 0.0325024822695, 0.0761520536806 + 0.0008153867032, 0.5824182009981)]
    [InlineData(Method.Reml, GaugeInteraction.Auto, 0.03307133535, 0.07443329805, 0.60126921591)]
    public void An_unbalanced_study_agrees_with_R(Method method, GaugeInteraction choice, double repeat, double reproduce, double part)
    {
        var study = new GaugeStudy("size", "part", "operator") { Method = method, Interaction = choice };

        var result = study.Run(Data.Example("shafts").WithoutEverySeventh());

        Near.Equal([repeat, reproduce, repeat + reproduce, part], Variances(result), 1e-6);
        Near.Equal(0.4152097556, result.InteractionPValue);
    }

    [Fact]
    public void Limits_are_exact_where_exact_ones_exist()
    {
        var result = new GaugeStudy("size", "part", "operator").Run(Data.Example("shafts"));
        var repeats = result.Sources[1];
        Near.Equal(repeats.Sd * Math.Sqrt(78 / ChiSquared.InvCDF(78, 0.975)), repeats.Limits.Lower, 1e-7);
        Near.Equal(repeats.Sd * Math.Sqrt(78 / ChiSquared.InvCDF(78, 0.025)), repeats.Limits.Upper, 1e-7);

        // The lower limit of the operators' variance leaves zero just when their F test rejects.
        var table = Data.TwoWay(new Random(2), 10, 3, 3, 9, 0.1, 0, 1);
        GaugeResult At(double level) => new GaugeStudy("y", "a", "b") { Level = level, Interaction = GaugeInteraction.Pool }.Run(table);
        var p = At(0.95).Anova[1].PValue!.Value;
        Assert.Equal(0, At(1 - (2 * 0.99 * p)).Sources[2].Limits.Lower);
        Assert.True(At(1 - (2 * 1.01 * p)).Sources[2].Limits.Lower > 0);
    }

    /// <summary>The rates that docs/guides/measurement-studies.md gives.</summary>
    [Theory]
    [InlineData(0.0, 0.0, "crossed"), InlineData(2.0, 0.0, "crossed"), InlineData(0.5, 0.5, "crossed")]
    [InlineData(2.0, 0.5, "unbalanced"), InlineData(2.0, 0.0, "nested")]
    public void Intervals_for_the_gauge_cover_it(double operators, double interaction, string design)
    {
        const int Studies = 1000;
        var (random, gauge) = (new Random(7), 1 + operators + interaction);
        var (study, sds, shares) = (new GaugeStudy("y", "a", "b") { IsNested = design == "nested" }, 0, 0);
        for (var i = 0; i < Studies; i++)
        {
            var table = Data.TwoWay(random, 10, 3, 3, study.IsNested ? [0, operators, 25, 1] : [25, operators, interaction, 1]);
            var source = study.Run(design == "unbalanced" ? table.WithoutEverySeventh() : table).Sources[0];
            sds += Covers(source.Limits, gauge);
            shares += Covers(source.StudyVariationLimits, gauge / (gauge + 25));
        }

        output.WriteLine($"Covered: SD {sds}, study variation {shares} of {Studies}.");
        Assert.All([sds, shares], covered => Assert.InRange(covered, 0.925 * Studies, 0.99 * Studies));

        static int Covers(Interval limits, double square) => limits.Lower <= Math.Sqrt(square) && Math.Sqrt(square) <= limits.Upper ? 1 : 0;
    }

    // The constants D₃, D₄ and A₂ of any table for control charts.
    [Theory]
    [InlineData(2, 0, 3.267, 1.880), InlineData(3, 0, 2.575, 1.023), InlineData(8, 0.136, 1.864, 0.373)]
    public void Control_limits_have_the_tabled_constants(int repeats, double d3, double d4, double a2)
    {
        var cells = new GaugeStudy("y", "a", "b").Run(Data.TwoWay(new Random(1), 5, 2, repeats, 9, 1, 0, 1)).Cells;
        var (meanRange, ranges, means) =
            (cells.Average(cell => cell.Values.Max() - cell.Values.Min()), cells[0].RangeLimits!, cells[0].MeanLimits!);

        double[] limits = [ranges.Lower, ranges.Center, ranges.Upper, means.Upper - means.Center];

        Assert.Equal([d3, 1, d4, a2], limits.Select(limit => limit / meanRange), (a, b) => Math.Abs(a - b) < 6e-4);
    }

    [Fact]
    public void Data_that_would_mislead_are_named()
    {
        var shafts = Data.Example("shafts");
        var sizes = shafts["size"].Numbers().ToArray();
        IEnumerable<Finding> Of(Table table) => new GaugeStudy("size", "part", "operator").Run(table).Findings;
        Table With(Func<double, int, double> change) =>
            new(shafts["part"], shafts["operator"], Column.FromNumbers("size", [.. sizes.Select(change)]));
        Table Rows(Func<int, bool> keep) => shafts.Subset([.. Enumerable.Range(0, 90).Where(keep)]);

        Assert.Empty(Of(shafts));
        Assert.Matches(@"operator A, part 1 .* row 2 \(2.5\)", Assert.Single(Of(With((size, row) => row == 1 ? 2.5 : size))).Message);
        Assert.Equal("COARSE_READINGS", Assert.Single(Of(With((size, _) => Math.Round(size / 2)))).Code);
        Assert.Equal("NO_INTERACTION", Assert.Single(Of(Rows(row => row % 3 == 0))).Code);
        Near.Refuses(() => Of(Rows(row => shafts["operator"].Labels().Codes.Span[row] == 0)), "For repeatability alone");
        var (parts, people) = (shafts["part"].Labels().Codes, shafts["operator"].Labels().Codes);
        Assert.Contains(
            Of(Rows(row => parts.Span[row] % 3 == people.Span[row] || row == 89 || row == 30)), one => one.Code == "PARTLY_CROSSED");
    }

    [Theory]
    [InlineData(Method.Anova), InlineData(Method.Reml)]
    public void A_gauge_that_never_varies_has_a_warning_and_no_verdict(Method method)
    {
        var table = Data.TwoWay(new Random(1), 6, 2, 2, 1, 0, 0, 0);

        var result = new GaugeStudy("y", "a", "b") { Method = method }.Run(table);

        Assert.Contains(result.Findings, finding => finding.Code == "COARSE_READINGS");
        Assert.Null(result.Verdict);
    }

    [Fact]
    public void The_stages_go_through_their_stored_forms_and_refuse_those_of_another_study()
    {
        var (study, table) = (new GaugeStudy("size", "part", "operator") { Method = Method.Reml }, Data.Example("shafts"));
        var prepared = PreparedStudy.Load(new MemoryStream(PreparedStudy.Bytes(study.Prepare(table).Save)));
        var estimates = StudyEstimates.Load(new MemoryStream(PreparedStudy.Bytes(study.Estimate(prepared).Save)));

        Assert.Equal(study.Run(table).Sources, study.Summarize(prepared, estimates).Sources);
        Near.Refuses(() => new PrecisionStudy("size", "part").Estimate(prepared), "prepared for a gauge study");
        Near.Refuses(() => study.Summarize(study.Prepare(table.WithoutEverySeventh()), estimates), "another model");
    }

    private static IEnumerable<double> Variances(GaugeResult result) =>
        Names.Select(name => result.Sources.Single(source => source.Name == name).Variance);
}
