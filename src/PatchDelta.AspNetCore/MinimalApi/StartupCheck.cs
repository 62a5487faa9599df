using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Routing;
using Microsoft.Extensions.DependencyInjection;
using PatchDelta.AspNetCore.Setup;

namespace PatchDelta.AspNetCore.MinimalApi;

/// <summary>
/// Builds the endpoints before the server listens, which routing would leave to the first request, and stops the app
/// if any has a mistake.
/// </summary>
internal sealed class StartupCheck : IStartupFilter
{
    public Action<IApplicationBuilder> Configure(Action<IApplicationBuilder> next) =>
        app =>
        {
            next(app);
            Check(app.ApplicationServices.GetService<EndpointDataSource>()?.Endpoints ?? []);
        };

    private static void Check(IEnumerable<Endpoint> endpoints)
    {
        var lines = new List<string>();
        foreach (var endpoint in endpoints)
        {
            var name = (endpoint as RouteEndpoint)?.RoutePattern.RawText ?? endpoint.DisplayName;
            lines.AddRange(MistakesOf(endpoint.Metadata).Select(mistake => $"- {name}: {mistake}"));
        }

        if (lines.Count > 0)
        {
            throw new InvalidOperationException(
                string.Join(Environment.NewLine, ["PatchDelta cannot serve these PATCH endpoints:", .. lines])
            );
        }
    }

    private static IEnumerable<string> MistakesOf(EndpointMetadataCollection metadata)
    {
        var found = metadata.GetOrderedMetadata<EndpointMistakes>();
        var hasFilter = found.Count > 0 || metadata.GetMetadata<PatchEndpoint>() is not null;
        if (!hasFilter && metadata.GetMetadata<PatchParameter>() is { Type.Name: var name })
        {
            return
            [
                $"The handler takes a Patch<{name}>, but nothing fills it in. Call WithPatchDelta<{name}>(…) on the endpoint.",
            ];
        }

        return found.SelectMany(m => m.Messages);
    }
}
