using System.Collections.Concurrent;
using Microsoft.AspNetCore.Mvc;
using Microsoft.AspNetCore.Mvc.Abstractions;
using Microsoft.AspNetCore.Routing;
using Microsoft.AspNetCore.Routing.Patterns;
using Microsoft.AspNetCore.Routing.Template;
using PatchDelta.AspNetCore.Pipeline;
using PatchDelta.AspNetCore.Setup;

namespace PatchDelta.AspNetCore.Controllers;

/// <summary>An action's plan at one route, and what keeps it from working there.</summary>
internal sealed record RoutedAction(PatchEndpoint? Endpoint, List<string> SetupErrors);

/// <summary>An action's plan, and its routes. It has one attribute route, or any number of conventional ones.</summary>
internal sealed class PatchAction
{
    private static readonly RoutePattern NoRoute = RoutePatternFactory.Parse("");

    private readonly ConcurrentDictionary<object, RoutedAction> _routes = new();
    private readonly ActionDescriptor _action;
    private readonly Func<List<string>, EndpointPlanner> _createPlanner;

    public PatchAction(ActionDescriptor action, PatchPlan plan, Func<List<string>, EndpointPlanner> createPlanner)
    {
        _action = action;
        _createPlanner = createPlanner;
        Plan = plan;
        if (action.AttributeRouteInfo?.Template is { } template)
        {
            AttributeRoute = Place(RoutePatternFactory.Parse(template));
        }
    }

    public PatchPlan Plan { get; }

    /// <summary>Null for an action that conventional routes lead to.</summary>
    public RoutedAction? AttributeRoute { get; }

    public RoutedAction At(RoutePattern route) =>
        _routes.GetOrAdd(route, static (key, self) => self.Place((RoutePattern)key), this);

    /// <summary>At the route that the request came by.</summary>
    public RoutedAction At(ActionContext request)
    {
        if (AttributeRoute is not null)
        {
            return AttributeRoute;
        }

        if (request.HttpContext.GetEndpoint() is RouteEndpoint endpoint)
        {
            return At(endpoint.RoutePattern);
        }

        // Endpoint routing is off.
        var template = request.RouteData.Routers.OfType<RouteBase>().LastOrDefault()?.ParsedTemplate;
        return template is null
            ? At(NoRoute)
            : _routes.GetOrAdd(template, static (key, self) => self.Place(((RouteTemplate)key).ToRoutePattern()), this);
    }

    private RoutedAction Place(RoutePattern route)
    {
        // {controller}, {action} and {area} choose the action, and say nothing of the entity.
        var values = route.Parameters.Where(value => !ChoosesAction(value.Name));
        var ownRoute = RoutePatternFactory.Pattern(values.Select(value => RoutePatternFactory.Segment(value)));
        var setupErrors = new List<string>();
        var endpoint = _createPlanner(setupErrors).Place(Plan, ownRoute);
        return new RoutedAction(setupErrors.Count == 0 ? endpoint : null, setupErrors);
    }

    private bool ChoosesAction(string name) =>
        _action.RouteValues.TryGetValue(name, out var value) && value is not null;
}
