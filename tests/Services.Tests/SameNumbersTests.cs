using System.Text;
using Varcomp.Contracts;

namespace Varcomp.Services.Tests;

/// <summary>Analyses of many steps, or with large results, give through a server exactly what they give in process.</summary>
public sealed class SameNumbersTests(SharedServer server) : IClassFixture<SharedServer>
{
    [Theory]
    [InlineData("fit --intervals bootstrap --test Days=9 --test-method bootstrap,lrt --replicates 250 --seed 7", 3)]
    [InlineData("simulate --variances 1400,960 --test Days=0 --replicates 2100", 3)]
    [InlineData("power --variances 1400,960 --coefficients Days=1.5 --test Days=0 --target-power 0.9 --vary-levels Subject", 0)]
    [InlineData("fit --fitted --effects", 0)]
    [InlineData("fit --algorithm iterative --seed 5 --df kenward-roger --fitted --effects --diagnostics", 0)]
    public async Task A_command_gives_the_same_result(string command, int chunks)
    {
        string[] args = [.. command.Split(' '), Samples.SleepStudyPath, "--formula", "Reaction ~ Days + (1 | Subject)", "--json"];

        var there = await Commands.ResultAsync([.. args, "--server", server.Api.Url]);

        Assert.Equal(await Commands.ResultAsync(args), there);
        Assert.Equal(chunks, (await server.Api.Jobs.ListJobsAsync(new())).Jobs[0].Analysis.ReplicateChunks().Count);
    }

    [Fact]
    public async Task A_hypothesis_as_a_matrix_gives_what_its_text_gives()
    {
        var (matrix, text) = (Samples.Fit(), Samples.Fit());
        matrix.Fit.Test = new() { Equations = { new Equation { Weights = { 1, -20 }, Value = 30 } } };
        text.Fit.Test = new() { Text = "(Intercept) - 20*Days = 30" };
        matrix.Fit.TestMethods.Add("all");
        text.Fit.TestMethods.Add("all");

        var job = await server.Api.RunAsync(matrix);

        Assert.Equal(Samples.InProcess(matrix, Samples.SleepStudy), job.Result.Untimed());
        Assert.Equal(9, job.Result.Inference.Tests.Count);
        Assert.Equal(Samples.InProcess(text, Samples.SleepStudy).Inference.Tests, job.Result.Inference.Tests);
    }

    [Fact]
    public async Task A_result_far_above_the_usual_message_limit_comes_back()
    {
        var (random, table) = (new Random(1), new StringBuilder("y,g\n"));
        for (var row = 0; row < 200_000; row++)
            table.Append(random.Next(1000) + (row / 4 % 500)).Append(',').Append(row / 4).Append('\n');
        var analysis = Samples.Fit("y ~ 1 + (1 | g)");
        analysis.Fit.Fitted = true;

        var job = await server.Api.RunAsync(analysis, Encoding.ASCII.GetBytes(table.ToString()));

        Assert.Equal(50_000, job.Result.Fit.Effects.Count);
        Assert.InRange(job.Result.Prediction.CalculateSize(), 4 << 20, int.MaxValue);
    }
}
