using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Routing;
using Microsoft.Extensions.DependencyInjection;
using PatchDelta.AspNetCore.Pipeline;

namespace PatchDelta.AspNetCore.Setup;

/// <summary>
/// Builds the endpoints before the server listens, which routing would leave to the first request, and stops the app
/// if any has a mistake. Then it does what else of a first request needs no request.
/// </summary>
internal sealed class StartupCheck(IEnumerable<IHostCheck> hosts) : IStartupFilter
{
    public Action<IApplicationBuilder> Configure(Action<IApplicationBuilder> next) =>
        app =>
        {
            next(app);
            var endpoints = app.ApplicationServices.GetService<EndpointDataSource>()?.Endpoints ?? [];
            Check(endpoints);
            foreach (var plan in endpoints.Select(PlanOf).OfType<PatchPlan>().Distinct())
            {
                WarmUp.Prepare(plan);
            }
        };

    // An action that conventional routes lead to has a plan, and no one endpoint.
    private static PatchPlan? PlanOf(Endpoint endpoint) =>
        endpoint.Metadata.GetMetadata<PatchEndpoint>()?.Plan ?? endpoint.Metadata.GetMetadata<PatchPlan>();

    private void Check(IReadOnlyList<Endpoint> endpoints)
    {
        var lines = hosts
            .SelectMany(host => host.FindSetupErrors(endpoints))
            .Select(found => $"- {found.Place}: {found.Mistake}")
            .Distinct()
            .ToList();
        if (lines.Count > 0)
        {
            throw new InvalidOperationException(
                string.Join(Environment.NewLine, ["These PATCH endpoints are not configured correctly:", .. lines])
            );
        }
    }
}
