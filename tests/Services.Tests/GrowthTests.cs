namespace Varcomp.Services.Tests;

/// <summary>The real growth command, in process and against a server.</summary>
public sealed class GrowthTests(SharedServer server) : IClassFixture<SharedServer>, IDisposable
{
    private static readonly string[] Dental =
    [
        "growth", Path.Combine(AppContext.BaseDirectory, "dental.csv"),
        "--responses", "distance8,distance10,distance12,distance14", "--between", "0 + Sex",
    ];

    private readonly string[] remote = ["--server", server.Api.Url];
    private readonly TempFolder folder = new();

    public void Dispose() => folder.Dispose();

    [Fact]
    public async Task Matrix_files_reach_a_server_and_give_the_built_in_structure()
    {
        string[] named = [.. Dental, "--times", "8,10,12,14", "--covariance", "compound", "--left", "-1,1", "--level", "0.9", "--json"];
        string[] supplied =
        [
            .. Dental, "--left", "-1,1", "--trace", "0,1;0,-1", "--level", "0.9", "--json",
            "--within", Write("z.csv", "1;1;1;1\r\n8,0;10;12;14\r\n"),
            "--basis", $"{Write("identity.csv", Square(4, 1, 0))},{Write("ones.csv", Square(4, 1, 1))}",
            "--row-covariance", Write("rows.csv", Square(27, 4, 0)),
        ];

        var (expected, here, there) = (await ResultAsync(named), await ResultAsync(supplied), await ResultAsync([.. supplied, .. remote]));

        Assert.Equal(here, there);
        Assert.Equal((2, 0.9), (there.Growth.Test.NumDf, there.Growth.Level));
        Assert.Equal(expected.Growth.Test.Statistic, there.Growth.Test.Statistic, 1e-9);
        Assert.Equal(expected.Growth.Ellipsoid.Entries[1].Upper, -there.Growth.Trace.Lower, 1e-9);
        Assert.Equal(expected.Growth.Components.Select(part => part.Name), there.Growth.Components.Select(part => part.Name));
        Assert.Equal(expected.Growth.Components[1].Estimate, 4 * there.Growth.Components[1].Estimate, 1e-9);
    }

    [Theory]
    [InlineData("--left", "1,-1", 0, "are asymptotic")]
    [InlineData("--left", "1,-1,0", 2, "each row of B (SexFemale and SexMale)")]
    [InlineData("--left", "1,-1;1", 2, "row 1 has 2, row 2 has 1")]
    public async Task Text_and_refusals_read_the_same_on_a_server(string flag, string value, int code, string words)
    {
        string[] growth = [.. Dental, "--times", "8,10,12,14", flag, value];

        var there = await Child.RunAsync([.. growth, .. remote]);

        Assert.Equal(code, there.ExitCode);
        Assert.Contains(words, there.Output + there.Errors);
        Assert.Equal((await Child.RunAsync(growth)).WithoutProgress(), there.WithoutProgress());
    }

    private static string Square(int order, int diagonal, int elsewhere) => string.Join('\n',
        Enumerable.Range(0, order).Select(i => string.Join(',', Enumerable.Range(0, order).Select(j => i == j ? diagonal : elsewhere))));

    private static async Task<Result> ResultAsync(string[] args)
    {
        var outcome = await Child.RunAsync(args);
        Assert.True(outcome.ExitCode == 0, outcome.Errors);
        return Result.Parser.ParseJson(outcome.Output).Untimed();
    }

    private string Write(string name, string text)
    {
        var path = Path.Combine(folder.Path, name);
        File.WriteAllText(path, text);
        return path;
    }
}
