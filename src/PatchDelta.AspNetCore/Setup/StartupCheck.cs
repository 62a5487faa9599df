using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Routing;
using Microsoft.Extensions.DependencyInjection;

namespace PatchDelta.AspNetCore.Setup;

/// <summary>Builds the endpoints before the server listens, which routing would leave to the first request, and stops the app if any has a mistake.</summary>
internal sealed class StartupCheck : IStartupFilter
{
    public Action<IApplicationBuilder> Configure(Action<IApplicationBuilder> next) =>
        app =>
        {
            next(app);
            string[] lines =
            [
                .. (app.ApplicationServices.GetService<EndpointDataSource>()?.Endpoints ?? []).SelectMany(endpoint =>
                    MistakesOf(endpoint)
                        .Select(mistake =>
                            $"- {(endpoint as RouteEndpoint)?.RoutePattern.RawText ?? endpoint.DisplayName}: {mistake}"
                        )
                ),
            ];
            if (lines.Length > 0)
            {
                throw new InvalidOperationException(
                    string.Join(Environment.NewLine, ["PatchDelta cannot serve these PATCH endpoints:", .. lines])
                );
            }
        };

    private static IEnumerable<string> MistakesOf(Endpoint endpoint)
    {
        var found = endpoint.Metadata.GetOrderedMetadata<EndpointMistakes>();
        return
            found.Count == 0
            && endpoint.Metadata.GetMetadata<PatchEndpoint>() is null
            && endpoint.Metadata.GetMetadata<PatchParameter>() is { Type.Name: var name }
            ?
            [
                $"The handler takes a Patch<{name}>, but nothing fills it in. Call WithPatchDelta<{name}>(…) on the endpoint.",
            ]
            : found.SelectMany(m => m.Messages);
    }
}
