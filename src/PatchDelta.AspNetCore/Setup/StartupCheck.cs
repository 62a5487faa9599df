using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Routing;
using Microsoft.Extensions.DependencyInjection;

namespace PatchDelta.AspNetCore.Setup;

/// <summary>
/// Builds the endpoints before the server listens, which routing would leave to the first request, and stops the app
/// if any has a mistake.
/// </summary>
internal sealed class StartupCheck(IEnumerable<IHostCheck> hosts) : IStartupFilter
{
    public Action<IApplicationBuilder> Configure(Action<IApplicationBuilder> next) =>
        app =>
        {
            next(app);
            Check(app.ApplicationServices.GetService<EndpointDataSource>()?.Endpoints ?? []);
        };

    private void Check(IReadOnlyList<Endpoint> endpoints)
    {
        var lines = hosts
            .SelectMany(host => host.FindMistakes(endpoints))
            .Select(found => $"- {found.Place}: {found.Mistake}")
            .Distinct()
            .ToList();
        if (lines.Count > 0)
        {
            throw new InvalidOperationException(
                string.Join(Environment.NewLine, ["PatchDelta cannot serve these PATCH endpoints:", .. lines])
            );
        }
    }
}
