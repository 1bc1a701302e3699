using Microsoft.AspNetCore.Builder;
using Microsoft.Extensions.DependencyInjection;
using Varcomp.Services.Hosting;

namespace Varcomp.Services.Tests.Support;

/// <summary>Adds a test's own services to a server.</summary>
internal sealed class Additions(Action<IServiceCollection> add) : ServiceModule
{
    public override string Name => "additions";

    public override void AddServices(IServiceCollection services) => add(services);

    public override void MapEndpoints(WebApplication app)
    {
    }
}
