using Google.Protobuf;

namespace Varcomp.Services.Tests;

/// <summary>Pedigrees and matrices as datasets of a server.</summary>
public sealed class RelatedTests(SharedServer server) : IClassFixture<SharedServer>, IDisposable
{
    private const string Formula = "y ~ related(1 | id, K)";
    private const string Records = "id,y,z\na,3.1,1\na,2.2,2\nb,5,4\nb,6.1,3\nc,4.4,7\nc,3.9,9\nd,7.5,2\nd,8.7,3\n";
    private const string Pedigree = "id,sire,dam\nc,a,b\nd,c,b\ne,d,a\n";
    private const string Triplets = "one,other,value\na,a,1\nb,b,1\nc,c,1\nd,d,1.2\ne,e,1\na,c,0.5\nb,d,0.4\nd,e,0.3\n";

    private readonly TempFolder folder = new();

    [Theory]
    [InlineData("--pedigree", Pedigree, "fit --effects")]
    [InlineData("--matrix", Triplets, "batch --responses y,z")]
    public async Task A_server_gives_what_the_command_does(string flag, string text, string command)
    {
        string[] args =
            [.. command.Split(' '), Write("data.csv", Records), "--formula", Formula, flag, $"K={Write("k.csv", text)}", "--json"];

        var lines = await Commands.LinesAsync([.. args, "--server", server.Api.Url]);

        Assert.Equal(await Commands.LinesAsync(args), lines);
        Assert.All(lines, line => Assert.Equal("id[K]", line.Fit.Components[0].Group));
        Assert.Equal(flag == "--pedigree" ? 5 : 0, lines[0].Fit.Effects.Count(effect => effect.HasReliability));
    }

    [Fact]
    public async Task A_job_takes_only_the_callers_own_pedigree()
    {
        await using var guarded = await TestServer.StartAsync(AccessTests.WithKeys);
        using var lab = guarded.Connect(AccessTests.LabKey);
        using var plant = guarded.Connect(AccessTests.PlantKey);
        var (records, pedigree) = (Bytes(Records), await lab.UploadAsync(Bytes(Pedigree)));

        await Api.RefusedAsync(StatusCode.NotFound, () => plant.SubmitAsync(Fit(pedigree.Id), records));
        await Api.RefusedAsync(StatusCode.InvalidArgument, () => lab.SubmitAsync(Fit(""), records));
        await Api.RefusedAsync(StatusCode.InvalidArgument, () => lab.SubmitAsync(Samples.Fit(Formula), records));
        await Api.RefusedAsync(StatusCode.InvalidArgument, () => lab.SubmitAsync(Fit(pedigree.Id, "y ~ (1 | id)"), records));
        Assert.Equal(5, (await lab.RunAsync(Fit(pedigree.Id), records)).Result.Fit.Effects.Count);
    }

    [Fact]
    public async Task A_direct_call_sends_the_pedigree_beside_the_data()
    {
        using var call = new DesignService.DesignServiceClient(server.Api.Channel).PrepareModel();
        await call.RequestStream.WriteAsync(new() { Analysis = Fit(""), Data = ByteString.CopyFromUtf8(Records) });
        foreach (var piece in (string[])[Pedigree[..15], Pedigree[15..]])
            await call.RequestStream.WriteAsync(new() { Relationships = { ["K"] = ByteString.CopyFromUtf8(piece) } });
        await call.RequestStream.CompleteAsync();

        var answers = await call.ResponseStream.ReadAllAsync().ToListAsync();

        Assert.Equal(5, answers[0].Result.Design.Components[0].Levels);
    }

    public void Dispose() => folder.Dispose();

    private static byte[] Bytes(string text) => System.Text.Encoding.UTF8.GetBytes(text);

    private static Analysis Fit(string datasetId, string formula = Formula) =>
        new(Samples.Fit(formula)) { Relationships = { new RelationshipFile { Name = "K", Kind = "pedigree", DatasetId = datasetId } } };

    private string Write(string name, string text)
    {
        var path = Path.Combine(folder.Path, name);
        File.WriteAllText(path, text);
        return path;
    }
}
