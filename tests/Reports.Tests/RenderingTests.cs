using System.Collections;
using System.Text.RegularExpressions;
using Google.Protobuf;
using Google.Protobuf.Reflection;

namespace Varcomp.Reports.Tests;

public sealed partial class RenderingTests
{
    private const string Hostile = "'\"></title></svg><script>alert(1)</script><img src=x>\e[2J\u202e\n";

    [Theory]
    [InlineData("design fit inference diagnostics", 9)]
    [InlineData("design growth", 1)]
    [InlineData("design precision", 2)]
    [InlineData("design gauge", 5)]
    [InlineData("design power", 1)]
    [InlineData("design simulation", 2)]
    [InlineData("design", 1)]
    [InlineData("batch", 1)]
    [InlineData("prediction", 1)]
    [InlineData("columns", 0)]
    public void Hostile_text_in_every_field_stays_text(string parts, int leastCharts)
    {
        var result = new Result();
        foreach (var part in parts.Split(' '))
            Fill(result, Result.Descriptor.FindFieldByName(part));

        var page = HtmlReport.Render(result, Hostile);
        Assert.Contains("&lt;script&gt;", page, StringComparison.Ordinal);
        Assert.DoesNotMatch("<script|<img|'\"></|[\e\u202e]|NaN", page);
        Assert.InRange(Chart().Count(page), leastCharts, 20);
        Assert.DoesNotMatch("[\e\u202e]", TextReport.Render(result));
        Assert.NotEmpty(CsvTables.Of(result));
    }

    [Fact]
    public void A_part_of_an_interaction_gets_no_verdict()
    {
        var inference = new InferenceReport { Level = 0.95 };
        inference.Coefficients.Add("(Intercept) age SexMale dose age:SexMale".Split(' ')
            .Select(name => new Coefficient { Name = name, StandardError = 1, PValue = 0.5 }));
        var page = HtmlReport.Render(new Result { Fit = new() { Converged = true }, Inference = inference }, "data.csv");
        Assert.Matches(@"Too little evidence[^:]*: dose \([^)]*\) and age:SexMale \(", page);
        Assert.Contains("No verdict on age and SexMale:", page, StringComparison.Ordinal);
    }

    [Fact]
    public void Text_tables_line_up_under_wide_and_combining_characters()
    {
        ColumnReport[] columns = [new() { Name = "温度", Levels = 1200 }, new() { Name = "cafe\u0301", Levels = 3 }];
        var text = TextReport.Render(new Result { Columns = new() { Columns = { columns } } });
        Assert.Contains("  温度            1,200        0\n  cafe\u0301                3        0\n", text, StringComparison.Ordinal);
    }

    [Fact]
    public void Long_labels_keep_what_tells_them_apart()
    {
        var levels = Enumerable.Range(7, 2)
            .Select(site => new LevelSpread { Level = $"the central site {site} of the study", Values = { 1 } });
        var chart = DiagnosticCharts.Variability(new GroupSpread { Levels = { levels } }, "y").Plot.ToSvg("");
        Assert.Matches(">…te 7 of…<.*>…te 8 of…<", chart);
    }

    [Fact]
    public void The_summary_adds_up_a_groupings_intercept_and_slope()
    {
        var fit = new FitReport { Converged = true };
        foreach (var (group, term, share) in new[] { ("site", "(Intercept)", 0.3), ("site", "x", 0.3), ("Residual", "", 0.4) })
            fit.Components.Add(new VarianceComponent { Group = group, Term = term, Share = share });
        Assert.Contains("is site, with 60.0% of the variance", Summary.Findings(new() { Fit = fit }).Single(), StringComparison.Ordinal);

        fit.Converged = false;
        Assert.Contains("did not converge", Summary.Findings(new() { Fit = fit }).Single(), StringComparison.Ordinal);
    }

    [Theory]
    [InlineData(0.001, 0.004, "is rejected at the 1% level")]
    [InlineData(0.02, 0.04, "is not rejected at the 1% level")]
    [InlineData(0.001, 0.04, "disagree")]
    public void The_summary_judges_a_hypothesis_by_all_its_tests(double first, double second, string verdict)
    {
        HypothesisTest[] tests = [new() { PValue = first }, new() { PValue = second }];
        var result = new Result { Fit = new() { Converged = true }, Inference = new() { Level = 0.99, Tests = { tests } } };
        Assert.Contains(verdict, Summary.Findings(result).Single(), StringComparison.Ordinal);
    }

    // Sets a field and all below it: text to the hostile string, lists to two items.
    private static void Fill(IMessage message, FieldDescriptor field)
    {
        object Value(int index)
        {
            if (field.FieldType != FieldType.Message)
            {
                return field.FieldType switch
                {
                    FieldType.String => Hostile,
                    FieldType.Double => 0.25 * (index + 1),
                    FieldType.Bool => true,
                    FieldType.UInt64 => 1UL,
                    FieldType.Int64 => 2L,
                    _ => (object)2,
                };
            }

            var inner = field.MessageType.Parser.ParseFrom([]);
            foreach (var child in field.MessageType.Fields.InFieldNumberOrder().Where(child => !child.IsMap))
                Fill(inner, child);
            (inner as BatchReport)?.By.Clear();
            return inner;
        }

        if (!field.IsRepeated)
            field.Accessor.SetValue(message, Value(0));
        for (var index = 0; field.IsRepeated && index < 2; index++)
            ((IList)field.Accessor.GetValue(message)).Add(Value(index));
    }

    [GeneratedRegex("role='img'")]
    private static partial Regex Chart();
}
