using System.Collections.Concurrent;
using Microsoft.AspNetCore.Routing;
using Microsoft.AspNetCore.Routing.Patterns;
using PatchDelta.AspNetCore.Pipeline;
using PatchDelta.AspNetCore.Setup;

namespace PatchDelta.AspNetCore.Patchers;

/// <summary>One patcher's plan, and its place at each route that it has been called from.</summary>
internal sealed class PatcherPlan(IServiceProvider services, Type type, EndpointSettings settings, PatchPlan plan)
{
    private readonly ConcurrentDictionary<RoutePattern, PatchEndpoint> _routes = new();

    public PatchPlan Plan => plan;

    /// <summary>The app's loader finds the entity, and reads the key from the route's values.</summary>
    public bool HasLoader => (settings.DtoMapping?.Source ?? settings).Loader is not null;

    /// <summary>Null if the type cannot be patched at all.</summary>
    public static PatcherPlan? Of(IServiceProvider services, PatcherRegistration registration, List<string> setupErrors)
    {
        var settings = new EndpointSettings { OnlySaves = true };
        registration.Configure(settings);
        if (settings.IsSavedByHandler || settings.AvoidsDatabase)
        {
            setupErrors.Add(
                "A patcher has no handler, so it cannot have SavedByHandler() or WithoutDatabase(). Make your own changes in BeforeSave(…)."
            );
            return null;
        }

        var plan = new EndpointPlanner(services, registration.Type, settings, setupErrors).PlanEntity(
            registration.Name
        );
        return plan is null ? null : new PatcherPlan(services, registration.Type, settings, plan);
    }

    /// <exception cref="InvalidOperationException">The request's route does not give the key.</exception>
    public PatchEndpoint At(HttpContext http) =>
        http.GetEndpoint() is RouteEndpoint endpoint
            ? _routes.GetOrAdd(endpoint.RoutePattern, Place)
            : throw new InvalidOperationException(
                $"{plan.Route} takes the key from the request's route, and this request has none. Call PatchAsync with a PatchCommand instead."
            );

    private PatchEndpoint Place(RoutePattern route)
    {
        var setupErrors = new List<string>();
        var endpoint = new EndpointPlanner(services, type, settings, setupErrors).Place(plan, route);
        return setupErrors.Count == 0
            ? endpoint!
            : throw new InvalidOperationException($"{plan.Route} at {route.RawText}: {string.Join(" ", setupErrors)}");
    }
}
