using Google.Protobuf;
using Varcomp.Contracts;

namespace Varcomp.Services.Tests;

public sealed class DirectApiTests(SharedServer server) : IClassFixture<SharedServer>
{
    private readonly DesignService.DesignServiceClient design = new(server.Api.Channel);
    private readonly EstimationService.EstimationServiceClient estimation = new(server.Api.Channel);
    private readonly InferenceService.InferenceServiceClient inference = new(server.Api.Channel);

    [Fact]
    public async Task The_three_stages_called_in_turn_give_the_numbers_of_a_fit_in_process()
    {
        var analysis = Samples.Fit();

        var prepared = await PrepareAsync(analysis);
        var model = prepared.Where(part => part.HasModel).Select(part => part.Model).ToList();
        var fitted = await CallAsync(
            estimation.Estimate(), [new() { Analysis = analysis }, .. model.Select(piece => new EstimateRequest { Model = piece })]);
        var inferred = await CallAsync(inference.Infer(), [
            new() { Analysis = analysis },
            .. model.Select(piece => new InferRequest { Model = piece }),
            .. fitted.Where(part => part.HasEstimates).Select(part => new InferRequest { Estimates = part.Estimates }),
        ]);

        var result = Results.Merge([prepared[0].Result, fitted.Single(part => part.Result is not null).Result, inferred.Single().Result]);
        Assert.Equal(Samples.InProcess(analysis, Samples.SleepStudy), result.Untimed());
        var iterations = fitted.TakeWhile(part => part.Progress is not null).Select(part => part.Progress.Iteration).ToList();
        Assert.NotEmpty(iterations);
        Assert.Equal(iterations.Order(), iterations);
    }

    [Fact]
    public async Task A_check_has_no_model()
    {
        var parts = await PrepareAsync(new Analysis { Check = new() { Model = new() { Formula = Samples.Formula } } });

        Assert.Equal(180, Assert.Single(parts).Result.Design.Observations);
    }

    [Fact]
    public async Task Bad_input_is_an_invalid_argument()
    {
        var junk = ByteString.CopyFromUtf8("not a prepared model");

        await Api.RefusedAsync(StatusCode.InvalidArgument, () => CallAsync(design.PrepareModel(), []));
        await Api.RefusedAsync(StatusCode.InvalidArgument, () => CallAsync(design.PrepareModel(), [new() { Data = junk }]));
        await Api.RefusedAsync(
            StatusCode.InvalidArgument, () => CallAsync(design.PrepareModel(), [new() { Analysis = Samples.Fit("y x") }]));
        await Api.RefusedAsync(
            StatusCode.InvalidArgument, () => CallAsync(estimation.Estimate(), [new() { Analysis = Samples.Fit(), Model = junk }]));
        await Api.RefusedAsync(StatusCode.InvalidArgument, () => CallAsync(inference.Infer(), [new() { Analysis = Samples.Fit() }]));
    }

    private static async Task<List<TResponse>> CallAsync<TRequest, TResponse>(
        AsyncDuplexStreamingCall<TRequest, TResponse> call, TRequest[] requests)
    {
        using (call)
        {
            await Api.SendAsync(call.RequestStream, requests);
            return await call.ResponseStream.ReadAllAsync().ToListAsync();
        }
    }

    private Task<List<PrepareModelResponse>> PrepareAsync(Analysis analysis) => CallAsync(design.PrepareModel(), [
        new() { Analysis = analysis },
        .. Samples.SleepStudy.Chunk(1000).Select(piece => new PrepareModelRequest { Data = ByteString.CopyFrom(piece) }),
    ]);
}
