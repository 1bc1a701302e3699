using System.Globalization;
using System.Text;
using Varcomp.Models.Design;

namespace Varcomp.Models.Tests;

/// <summary>A file read in slabs must give what it gives when read whole, which the other tests compare with the oracle.</summary>
public class StreamingTests
{
    private const int Rows = 90_000;

    [Theory]
    [InlineData("y ~ arm * x + (1 | site / day) + (1 | late)", null)]
    [InlineData("log(y) ~ 0 + factor(phase) + arm + offset(x) + (stamp | site) + (x || late)", "w")]
    [InlineData("y ~ stamp + x + I(2*x) + arm:factor(phase) + (phase_days | day) + (1 | site)", null)]
    [InlineData("y ~ arm + I(x^2) + sin(pi * x) + ifelse(x > 0.5, phase, 0)", "w")]
    [InlineData("y ~ arm + x + (1 | site / day)", null, "site != 's3' & (stamp > 1700030000 | x < 0.5)")]
    public void Slabs_give_the_whole_files_model(string formula, string? weights, string? where = null)
    {
        var model = new ModelSpecification(formula) { Weights = weights, References = new Dictionary<string, string> { ["arm"] = "c" } };
        var options = where is null ? null : new ReadOptions { Where = Condition.Parse(where), FillDown = ["x"] };
        var (streamed, whole) =
            (Read(File(), model, 1, streams: true, options), Read(File(), model, int.MaxValue, streams: false, options));
        Assert.Equal(whole.Model.Design.Findings, streamed.Model.Design.Findings);
        Assert.Equal(whole.Model.Design.Components, streamed.Model.Design.Components);
        Assert.Equal(whole.Model.Design.Relations, streamed.Model.Design.Relations);
        Assert.Equal(whole.Effects().Select(effect => effect.Level), streamed.Effects().Select(effect => effect.Level));
        Assert.All(Figures(whole).Zip(Figures(streamed)), pair => Near.Equal(pair.First, pair.Second, 1e-6, 1e-9));
    }

    [Theory]
    [InlineData("y ~ x + (arm | site)", null)]
    [InlineData("y ~ scale(x) + (1 | site)", null)]
    [InlineData("y ~ I(x - mean(x)) + (1 | site)", null)]
    [InlineData("y ~ ns(stamp, 3) + ordered(phase) + (1 | site)", null)]
    [InlineData("y ~ factor(day) + arm:day + (1 | site)", null)]
    [InlineData("y ~ x + (1 | site)", "51,\"1,000.5\",1,0,0,a,s1,1,1,1")]
    [InlineData("y ~ x + (1 | late)", "51,1,1,0,0,a,s1,1,word,1")]
    public void What_slabs_cannot_decide_is_read_whole(string formula, string? lastLine)
    {
        var model = new ModelSpecification(formula);
        Assert.Equal(Read(File(lastLine), model, int.MaxValue, streams: false).Criterion,
            Read(File(lastLine), model, 1, streams: false).Criterion);
    }

    [Fact]
    public void Stacked_slabs_give_the_whole_files_model_and_warnings()
    {
        var (model, options) = (new ModelSpecification("value ~ name + (1 | site)"), new ReadOptions { Stack = ["y", "w"] });
        var file = File("-999,1,1,0,0,a,Total,1,1,1");
        var (streamed, whole) = (Read(file, model, 1, streams: true, options), Read(file, model, int.MaxValue, streams: false, options));

        Near.Equal(whole.Variances(), streamed.Variances(), 1e-6);
        Assert.Equal(whole.Model.Design.Findings, streamed.Model.Design.Findings);
        Assert.Equal(2, streamed.Model.Design.Findings.Count(one => one.Message.Contains($"line {Rows + 2}", StringComparison.Ordinal)));
    }

    [Theory]
    [InlineData("51,oops,1,0,0,a,s1,1,1,1", "'oops' is not a number")]
    [InlineData("51,1,1,0,0,a,s1,1,1,-1", "The weight w is -1")]
    public void An_error_in_a_late_slab_names_its_line(string lastLine, string words) => Near.Refuses(
        () => Read(File(lastLine), new ModelSpecification("y ~ x + (1 | site)") { Weights = "w" }, 1, streams: false),
        $"line {Rows + 2}", words);

    private static FittedModel Read(byte[] file, ModelSpecification model, int slabCells, bool streams, ReadOptions? options = null)
    {
        var reader = new ModelReader(model, default, slabCells);
        var prepared = PreparedModel.WithResponse(reader.Read(new(new MemoryStream(file), "long.csv"), options ?? new()));
        Assert.Equal(streams, reader.Streamed);
        return new FittedModel(prepared, Estimator.Estimate(prepared));
    }

    internal static IEnumerable<double> Figures(FittedModel fit)
    {
        var inference = new FixedEffectInference(fit);
        return
        [
            fit.Criterion!.Value, .. fit.Parameters(), .. fit.Components.Select(one => one.Share), fit.Total.CvPercent!.Value,
            .. fit.Effects().Select(effect => effect.StandardError), .. inference.Coefficients().Select(one => one.Estimate.Value),
            .. inference.TermTests(1).Select(one => one.Test.Statistic ?? 0),
            .. inference.Means("arm").Means.Select(mean => mean.Estimate?.Value ?? 0),
        ];
    }

    // Sorted by time, so that early slabs lack levels and spread, and `late` overtakes the other groupings in size.
    private static byte[] File(string? lastLine = null)
    {
        var random = new Random(1);
        var (text, effects) = (new StringBuilder("y,x,stamp,phase,phase_days,arm,site,day,late,w\n"), random.Normals(2000));
        for (var row = 0; row < Rows; row++)
        {
            int phase = 3 * row / Rows, site = random.Next(12), day = random.Next(9), late = random.Next(1 + (phase * phase * 100));
            var (x, arm) = (random.NextDouble(), row % 997 == 0 ? "NA" : $"{"bca"[random.Next(phase + 1)]}");
            var y = 50 + x + effects[site] + (effects[20 + site] * row / Rows) + effects[100 + (9 * site) + day]
                + (effects[50 + day] * phase) + effects[500 + late] + (effects[1000 + late] * x) + (4 * random.NextDouble());
            text.Append(CultureInfo.InvariantCulture, $"{y:0.0000},{(row % 1009 == 0 ? "" : $"{x:0.0000}")},{1_700_000_000 + row},");
            text.Append(CultureInfo.InvariantCulture, $"{phase},{7 * phase},{arm},s{site},{day},{(row == 5 ? "-" : late)},");
            text.Append(CultureInfo.InvariantCulture, $"{0.5 + random.NextDouble():0.00}\n");
        }

        return Encoding.UTF8.GetBytes(text.Append(lastLine).ToString());
    }
}
