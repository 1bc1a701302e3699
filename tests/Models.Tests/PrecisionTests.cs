using MathNet.Numerics.Distributions;
using Xunit.Abstractions;

namespace Varcomp.Models.Tests;

public class PrecisionTests(ITestOutputHelper output)
{
    [Fact]
    public void A_balanced_study_has_the_closed_forms_with_negative_components_left_out()
    {
        var cut = 0;
        Plain.ForSeeds(40, random =>
        {
            var (days, runs, repeats) = (random.Next(3, 9), random.Next(2, 4), random.Next(2, 4));
            var table = Data.TwoWay(random, days, runs, repeats, 0.3, 0, 0.3, 1);
            var (total, byDay, byRun) = (table.Within(), table.Within("a"), table.Within("a", "b"));
            double[] df = [days - 1, days * (runs - 1), days * runs * (repeats - 1)];
            double[] ms = [(total - byDay) / df[0], (byDay - byRun) / df[1], byRun / df[2]];
            var (day, run) = (ms[0] > ms[1] ? 1.0 / (runs * repeats) : 0, ms[1] > ms[2] ? 1.0 / repeats : 0);
            double[] terms = [day * ms[0], (run - day) * ms[1], (1 - run) * ms[2]];
            var satterthwaite = Math.Pow(terms.Sum(), 2) / terms.Zip(df, (term, own) => term * term / own).Sum();

            var result = new PrecisionStudy("y", "a", "b") { Level = 0.9 }.Run(table);

            var measures = Assert.Single(result.Samples).Measures;
            Near.Equal([Math.Sqrt(ms[2]), Math.Sqrt(terms.Sum())], measures.Select(one => one.Sd));
            Near.Equal([df[2], satterthwaite], measures.Select(one => one.Df!.Value));
            Near.Equal(Math.Sqrt(terms.Sum() * satterthwaite / ChiSquared.InvCDF(satterthwaite, 0.05)), measures[1].Limits.Upper, 1e-7);
            Near.Equal(measures[1].Sd / table["y"].Numbers().ToArray().Average(), measures[1].Cv);
            Assert.Equal(day * run == 0, result.Notes.Any(note => note.Contains("counts as zero", StringComparison.Ordinal)));
            cut += day * run == 0 ? 1 : 0;
        });
        Assert.InRange(cut, 5, 35);
    }

    // From R: explicit projection matrices for ANOVA; lme4's fit and the dense expected information for REML.
    [Theory]
    [InlineData(Method.Anova, "low", new[] { 0.3416695703, 21, 0.4866899128, 36.29832798, 0.7663051903, 4.87868369 })]
    [InlineData(Method.Anova, "mid", new[] { 1.705509122, 22, 3.688099121, 22.18169808, 3.700714811, 24.65691462 })]
    [InlineData(Method.Reml, "low", new[] { 0.3379784618, 21.37329096, 0.4834826626, 36.47339078, 0.7558737618, 4.980033316 })]
    [InlineData(Method.Reml, "mid", new[] { 1.702126083, 22.12435708, 3.645730815, 22.31917538, 3.682465824, 24.27498762 })]
    public void Unbalanced_samples_at_several_sites_agree_with_R(Method method, string sample, double[] expected)
    {
        var study = new PrecisionStudy("result", "day", "run") { Site = "site", By = ["sample"], Method = method };

        var measures = study.Run(Data.Example("assay").WithoutEverySeventh()).Samples.Single(one => one.Label == sample).Measures;

        var figures = measures.SelectMany(one => new[] { one.Sd, one.Df!.Value });
        Assert.All(expected.Zip(figures, (wanted, got) => got / wanted), ratio => Assert.Equal(1, ratio, 1e-5));
    }

    [Fact]
    public void Reml_pools_a_component_of_zero_with_the_residual()
    {
        var table = Data.Csv("y,day,run 1,1,1 3,1,1 0,1,2 4,1,2 11,2,1 12,2,1 10,2,2 13,2,2 5,3,1 9,3,1 6,3,2 8,3,2");

        var repeatability = new PrecisionStudy("y", "day", "run") { Method = Method.Reml }.Run(table).Samples[0].Measures[0];

        Near.Equal([Math.Sqrt(table.Within("day") / 9), 9], [repeatability.Sd, repeatability.Df!.Value], 1e-6);
    }

    /// <summary>The rates that docs/guides/measurement-studies.md gives.</summary>
    [Fact]
    public void With_three_sites_the_limits_of_reproducibility_fall_short_and_a_note_says_so()
    {
        var (random, covered, truth) = (new Random(7), new int[3], new[] { 1, Math.Sqrt(1.5), Math.Sqrt(4.5) });
        for (var i = 0; i < 1000; i++)
        {
            var result = new PrecisionStudy("y", "b") { Site = "a" }.Run(Data.TwoWay(random, 3, 5, 5, 3, 0, 0.5, 1));
            foreach (var (k, measure) in result.Samples[0].Measures.Index())
                covered[k] += measure.Limits.Lower <= truth[k] && truth[k] <= measure.Limits.Upper ? 1 : 0;
            Assert.Contains(result.Notes, note => note.StartsWith("With only 3 sites", StringComparison.Ordinal));
        }

        output.WriteLine($"Covered: {string.Join(", ", covered)} of 1000.");
        Assert.All(covered[..2], count => Assert.InRange(count, 925, 975));
        Assert.InRange(covered[2], 700, 925);
    }

    [Fact]
    public void A_claim_is_tested_by_chi_square_and_a_sample_may_have_its_own()
    {
        PrecisionClaim[] claims =
            [new(PrecisionKind.Repeatability, 0.015, IsCv: true), new(PrecisionKind.Repeatability, 0.4, Sample: "low")];
        var study = new PrecisionStudy("result", "day", "run") { Site = "site", By = ["sample"], Claims = claims };

        var samples = study.Run(Data.Example("assay")).Samples;

        Assert.Equal([true, true, false, false], samples.Select(sample => sample.Measures[0].Claim!.IsRejected));
        Assert.All(samples, sample =>
        {
            var (claimed, measure) = (sample.Label == "low" ? 0.4 : 0.015 * sample.Mean, sample.Measures[0]);
            Near.Equal(1 - ChiSquared.CDF(30, 30 * Math.Pow(measure.Sd / claimed, 2)), measure.Claim!.PValue, 1e-6);
            Near.Equal(claimed * Math.Sqrt(43.773 / 30), measure.Claim.Limit, 1e-5);
            Assert.Null(sample.Measures[1].Claim);
        });
    }

    [Theory]
    [InlineData("0,blank,1 0,blank,1 0,blank,2 0,blank,2", "Every value of y is 0")]
    [InlineData("1,blank,1 2,blank,2 4,blank,3", "No two rows share their day")]
    [InlineData("1,blank,1 2,blank,1 4,blank,1", "day has only one level")]
    public void A_sample_that_cannot_be_analysed_is_left_out_with_its_reason(string rows, string reason)
    {
        var study = new PrecisionStudy("y", "day") { By = ["s"] };

        var result = study.Run(Data.Csv($"y,s,day 1,a,1 2,a,1 4,a,2 6,a,2 1,z,1 2,z,1 5,z,2 6,z,2 {rows}"));

        Assert.Equal(["a", "z"], result.Samples.Select(sample => sample.Label));
        var finding = Assert.Single(result.Findings, one => one.Code == "SAMPLE_LEFT_OUT" && one.Severity == Severity.Warning);
        Assert.StartsWith($"For s blank: {reason}", finding.Message, StringComparison.Ordinal);
        Near.Refuses(() => study.Run(Data.Csv($"y,s,day {rows}")), reason);
    }

    [Fact]
    public void A_study_that_is_wrong_is_refused_with_the_cause()
    {
        var table = Data.Example("assay");
        Near.Refuses(() => new PrecisionStudy("result").Run(table), "--nested");
        Near.Refuses(() => new PrecisionStudy("result", "day") { Site = "DAY" }.Run(table), "day is named in both --site and --nested");
        Near.Refuses(() => new PrecisionStudy("result", "dya").Run(table), "Did you mean 'day'");
        Near.Refuses(() => new PrecisionStudy("result", "day") { Method = Method.Ml }.Run(table), "anova or reml");
        Near.Refuses(() => new PrecisionStudy("result", "day") { Claims = [new(PrecisionKind.Reproducibility, 1)] }.Run(table), "--site");
        Near.Refuses(
            () => new PrecisionStudy("result", "day") { By = ["sample"], Claims = [new(0, 1, Sample: "lo")] }.Run(table), "'lo'", "low");
    }
}
