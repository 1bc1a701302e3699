using System.Globalization;
using System.Text;
using Parquet;
using Parquet.Schema;
using Varcomp.Models.Design;

namespace Varcomp.Models.Tests;

/// <summary>
/// Parts that are reduced apart, or streamed, must give what one file gives, which the other tests compare with the oracle.
/// </summary>
public class SplitTests
{
    private const int Rows = 600;
    private const string Header = "y,x,stamp,tiny,arm,site,day,w";

    [Theory]
    [InlineData("y ~ arm * x + (1 | site / day)", null, null)]
    [InlineData("y ~ stamp + tiny + I(2*x) + x + arm + (stamp | site) + (1 | day)", "w", null)]
    [InlineData("I(y + 1e6) ~ 0 + arm + arm:stamp + factor(day) + offset(x) + (x || site)", null, null)]
    [InlineData("y ~ arm + I(x^2) + (1 | site)", "w", "arm != 'c' | x < 0.5")]
    public void Any_split_gives_the_one_files_fit(string formula, string? weights, string? where)
    {
        var (model, lines) = (new ModelSpecification(formula) { Weights = weights }, Lines());
        var options = new ReadOptions { Where = where is null ? null : Condition.Parse(where) };
        var whole = Fit(new ModelReader(model, default).Read(Source([lines]), options));

        // The first split has parts that are empty, or have one row, one level or no complete row.
        var random = new Random(3);
        int[] Cuts(int count) => [.. Enumerable.Range(0, count).Select(_ => random.Next(Rows))];
        foreach (var cuts in new[] { [0, 1, 2, 3, 5, 200, 200, Rows - 1], Cuts(1), Cuts(5), Cuts(100) })
        {
            int[] ends = [0, .. cuts.Order(), Rows];
            var source = Source([.. ends.Zip(ends[1..], (first, end) => lines[first..end])]);
            var (joined, obstacle) = Join(model, options, source);
            Assert.Null(obstacle);
            AssertSame(whole, Fit(joined!));
            var streaming = new ModelReader(model, default, slabCells: 600);
            AssertSame(whole, Fit(streaming.Read(source, options)));
            Assert.True(streaming.Streamed || cuts.Length == 1);
        }
    }

    [Fact]
    public void Warnings_that_only_the_whole_shows_are_given()
    {
        var (model, lines) = (new ModelSpecification("y ~ x + (1 | site)"), Lines());
        var source = Source([lines[..300], ["51,-999,1,1,a,S1,1,1", "52,-999,1,1,a,S1,1,1"], ["50,-999,1,1,a,s1,1,1"], lines[300..]]);

        var findings = Fit(Join(model, new(), source).Data!).Model.Design.Findings;

        Assert.Equal(Fit(new ModelReader(model, default).Read(source, new())).Model.Design.Findings, findings);
        Assert.Equal(["LABELS_ALIKE", "MISSING_CODE"], findings.Where(one =>
            one.Message.Contains("line 2 in 1.csv", StringComparison.Ordinal)).Select(one => one.Code));
    }

    [Theory]
    [InlineData("y ~ x + (1 | day)", "51,1,1,1,a,s1,word,1", null)]
    [InlineData("y ~ day + (1 | site)", "51,1,1,1,a,s1,word,1", "'day'")]
    [InlineData("y ~ arm + (1 | site)", "51,1,1,1,7,s1,1,1", "'arm' reads differently")]
    [InlineData("y ~ x + (1 | day)", "51,1,1,1,a,s1,-,1", "'day' reads differently")]
    [InlineData("y ~ x + (arm | site)", "51,1,1,1,a,s1,1,1", "random slopes")]
    [InlineData("y ~ x + (1 | site)", "oops,1,1,1,a,s1,1,1", "line 2 in 1.csv")]
    public void Runs_that_cannot_decide_alone_say_why(string formula, string line, string? words)
    {
        var (data, obstacle) = Join(new ModelSpecification(formula), new(), Source([Lines(), [line]]));

        Assert.Equal(words is null, data is not null);
        Assert.Contains(words ?? "", obstacle ?? "", StringComparison.Ordinal);
    }

    [Fact]
    public void A_broken_file_fails_its_own_run() => Near.Refuses(
        () => Join(new ModelSpecification("y ~ x + (1 | site)"), new(), Source([Lines(), [.. Lines(), "1,2"]])), $"1.csv, line {Rows + 2}");

    [Theory]
    [InlineData(0.5, true)]
    [InlineData(double.PositiveInfinity, false)]
    public async Task Parquet_streams_by_row_group(double last, bool isSound)
    {
        DataField[] fields = [new DataField<double>("y"), new DataField<int>("site")];
        var (file, random) = (new MemoryStream(), new Random(1));
        await using (var writer = await ParquetWriter.CreateAsync(new ParquetSchema(fields), file))
        {
            for (var g = 1; g <= 5; g++)
            {
                int[] sites = [.. Enumerable.Range(0, 200).Select(_ => random.Next(4 * g))];
                double[] y = [.. sites[..^1].Select(site => Math.Sin(site) + random.NextDouble()), g == 5 ? last : 0];
                using var group = writer.CreateRowGroup();
                await group.WriteAsync<double>(fields[0], y.AsMemory());
                await group.WriteAsync<int>(fields[1], sites.AsMemory());
            }
        }

        var model = new ModelSpecification("y ~ 1 + (1 | site)");
        FittedModel Read(ModelReader reader) => Fit(reader.Read(new(new MemoryStream(file.ToArray()), "long.parquet"), new()));
        var streaming = new ModelReader(model, default, slabCells: 300);
        if (!isSound)
        {
            Near.Refuses(() => Read(streaming), "row 1000 of long.parquet");
            return;
        }

        Near.Equal(Read(new ModelReader(model, default)).Variances(), Read(streaming).Variances(), 1e-9);
        Assert.True(streaming.Streamed);
    }

    private static void AssertSame(FittedModel whole, FittedModel split)
    {
        Assert.Equal(whole.Model.Design.Findings.Select(one => one.Code), split.Model.Design.Findings.Select(one => one.Code));
        Assert.Equal(whole.Model.Design.Findings.Last(one => one.Code == "ROWS_DROPPED"), split.Model.Design.Findings.Last(one =>
            one.Code == "ROWS_DROPPED"));
        Assert.Equal(whole.Model.Design.Components, split.Model.Design.Components);
        Assert.Equal(whole.Model.Design.Relations, split.Model.Design.Relations);
        Assert.Equal(whole.Effects().Select(effect => effect.Level), split.Effects().Select(effect => effect.Level));
        Assert.All(StreamingTests.Figures(whole).Zip(StreamingTests.Figures(split)), pair =>
            Near.Equal(pair.First, pair.Second, 1e-6, 1e-9));
    }

    private static FittedModel Fit(ModelData data)
    {
        var prepared = PreparedModel.WithResponse(data);
        return new FittedModel(prepared, Estimator.Estimate(prepared));
    }

    private static (ModelData? Data, string? Obstacle) Join(ModelSpecification model, ReadOptions options, TableSource source) =>
        new SplitReader(model, options, default).Join(
            source.Parts.Select(part =>
            {
                var sums = new MemoryStream();
                new SplitReader(model, options, default).Reduce(new([part], source.Name), sums);
                return new MemoryStream(sums.ToArray());
            }).ToList(),
            source.Name);

    private static TableSource Source(string[][] parts) => new(
        parts.Select(lines => Encoding.UTF8.GetBytes(string.Join('\n', [Header, .. lines, ""])))
            .Select((bytes, part) => new TablePart($"{part}.csv", bytes.Length, () => new MemoryStream(bytes))),
        "parts");

    // Sorted by time, so that each part lacks levels and spread.
    private static string[] Lines()
    {
        var random = new Random(2);
        var effects = random.Normals(300);
        return [.. Enumerable.Range(0, Rows).Select(row =>
        {
            int phase = 3 * row / Rows, site = random.Next(6 + (4 * phase)), day = random.Next(5);
            var (x, tiny, arm) =
                (random.NextDouble(), 1e-9 * random.NextDouble(), row % 97 == 1 ? "NA" : $"{"bca"[random.Next(phase + 1)]}");
            var y = 50 + x + effects[site] + (3 * effects[20 + site] * row / Rows) + effects[100 + (5 * site) + day] + effects[50 + day]
                + (2 * effects[200 + site] * x) + random.NextDouble();
            var (shown, stamp) = (row % 101 == 2 ? (double?)null : x, 1_700_000_000 + (60 * row));
            return string.Create(CultureInfo.InvariantCulture,
                $"{y:0.0000},{shown:0.0000},{stamp},{tiny:0.000e0},{arm},s{site},{day},{0.5 + x:0.00}");
        })];
    }
}
