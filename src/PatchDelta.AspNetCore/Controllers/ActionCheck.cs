using Microsoft.AspNetCore.Mvc.Abstractions;
using Microsoft.AspNetCore.Mvc.Controllers;
using Microsoft.AspNetCore.Mvc.Infrastructure;
using Microsoft.AspNetCore.Routing;
using Microsoft.Extensions.DependencyInjection;
using PatchDelta.AspNetCore.Setup;

namespace PatchDelta.AspNetCore.Controllers;

/// <summary>The mistakes of the app's actions.</summary>
internal sealed class ActionCheck(IServiceProvider services) : IHostCheck
{
    public IEnumerable<(string? Place, string Mistake)> FindSetupErrors(IReadOnlyList<Endpoint> endpoints)
    {
        var actions = services.GetService<IActionDescriptorCollectionProvider>()?.ActionDescriptors.Items ?? [];
        var routes = endpoints.OfType<RouteEndpoint>().ToLookup(e => e.Metadata.GetMetadata<ActionDescriptor>());
        return from action in actions.OfType<ControllerActionDescriptor>()
            from setupError in SetupErrorsOf(action, routes[action])
            select ((string?)$"{action.ControllerTypeInfo.Name}.{action.MethodInfo.Name}", setupError);
    }

    private static IEnumerable<string> SetupErrorsOf(ActionDescriptor action, IEnumerable<RouteEndpoint> routes)
    {
        if (action.EndpointMetadata.OfType<PatchAction>().FirstOrDefault() is not { AttributeRoute: null } planned)
        {
            return action.EndpointMetadata.OfType<ActionSetupErrors>().SelectMany(found => found.Messages);
        }

        // Conventional routes serve many actions, so it is enough that one of them gives this action's key.
        var placed = routes.Select(route => planned.At(route.RoutePattern)).ToList();
        return placed.Exists(route => route.Endpoint is not null) ? [] : placed.SelectMany(route => route.SetupErrors);
    }
}
