using Microsoft.AspNetCore.Routing;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Diagnostics.HealthChecks;
using PatchDelta.AspNetCore.Patchers;
using PatchDelta.AspNetCore.Pipeline;
using PatchDelta.AspNetCore.Setup;

namespace PatchDelta.AspNetCore.MinimalApi;

/// <summary>Asks each endpoint's store what its database lacks.</summary>
internal sealed class DatabaseCheck(IServiceProvider services) : IHealthCheck
{
    /// <summary>Every mismatch once, with the routes that have it. Null if there is none.</summary>
    public async Task<string?> ReportAsync(IEnumerable<Endpoint> endpoints, CancellationToken cancellationToken)
    {
        var found = new List<(string Route, string Mismatch)>();
        foreach (var endpoint in endpoints)
        {
            var route = (endpoint as RouteEndpoint)?.RoutePattern.RawText ?? endpoint.DisplayName ?? "";
            var mismatches = await FindAsync(endpoint.Metadata, cancellationToken).ConfigureAwait(false);
            found.AddRange(mismatches.Select(mismatch => (route, mismatch)));
        }

        foreach (var plan in services.GetService<PatcherPlans>()?.All ?? [])
        {
            var mismatches = await FindAsync(plan, cancellationToken).ConfigureAwait(false);
            found.AddRange(mismatches.Select(mismatch => (plan.Route, mismatch)));
        }

        var lines = found
            .GroupBy(item => item.Mismatch, item => item.Route)
            .Select(routes => $"- {string.Join(", ", routes.Distinct())}: {routes.Key}");
        return found.Count == 0
            ? null
            : string.Join(
                Environment.NewLine,
                ["These PATCH endpoints need something that the database or the app does not have:", .. lines]
            );
    }

    public async Task<HealthCheckResult> CheckHealthAsync(
        HealthCheckContext context,
        CancellationToken cancellationToken = default
    )
    {
        var endpoints = services.GetService<EndpointDataSource>()?.Endpoints ?? [];
        return await ReportAsync(endpoints, cancellationToken).ConfigureAwait(false) is { } report
            ? new HealthCheckResult(context.Registration.FailureStatus, report)
            : HealthCheckResult.Healthy();
    }

    private async Task<IEnumerable<string>> FindAsync(
        EndpointMetadataCollection metadata,
        CancellationToken cancellationToken
    )
    {
        var setupErrors = metadata.GetOrderedMetadata<EndpointSetupErrors>().SelectMany(m => m.Messages).ToList();

        // An action that conventional routes lead to has a plan, and no one endpoint.
        var plan = metadata.GetMetadata<PatchEndpoint>()?.Plan ?? metadata.GetMetadata<PatchPlan>();
        return setupErrors.Count > 0 || plan is null
            ? setupErrors
            : await FindAsync(plan, cancellationToken).ConfigureAwait(false);
    }

    private async Task<IEnumerable<string>> FindAsync(PatchPlan plan, CancellationToken cancellationToken)
    {
        var scope = services.CreateAsyncScope();
        await using (scope.ConfigureAwait(false))
        {
            return await plan.Store.FindMismatchesAsync(scope.ServiceProvider, cancellationToken).ConfigureAwait(false);
        }
    }
}
