using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http.Metadata;
using Microsoft.AspNetCore.Mvc.Controllers;
using Microsoft.AspNetCore.Routing;
using PatchDelta.AspNetCore.Setup;

namespace PatchDelta.AspNetCore.MinimalApi;

/// <summary>Marks an endpoint whose handler takes a patch of this type.</summary>
internal sealed record PatchParameter(Type Type);

/// <summary>Marks an endpoint that patches a batch of this type, and answers with that one.</summary>
internal sealed record BatchMarker(Type Type, Type Answer);

/// <summary>Marks an endpoint that cannot work, for the start-up check to report.</summary>
internal sealed record EndpointSetupErrors(IReadOnlyList<string> Messages);

/// <summary>Puts one filter on an endpoint, however many groups and calls configure it.</summary>
internal static class EndpointInstaller
{
    public static void Install<T>(
        IEndpointConventionBuilder conventions,
        Action<PatchEndpointBuilder<T>> configure,
        bool onlySaves,
        bool isGroup
    )
        where T : class
    {
        ArgumentNullException.ThrowIfNull(configure);
        var layer = new Layer(typeof(T), settings =>
        {
            settings.OnlySaves |= onlySaves;
            configure(new PatchEndpointBuilder<T>(settings));
        });
        conventions.Add(builder =>
        {
            var watch = WatchFiltersSince(builder, layer.Type);
            builder.Metadata.Add(layer);
            builder.FilterFactories.Add((_, next) => CreateFilter(builder, layer, isGroup, next));
            watch.FilterCount = builder.FilterFactories.Count;
        });
    }

    /// <summary>
    /// Puts a place in front of each filter that the app has added since the last layer of this type.
    /// </summary>
    private static Watch WatchFiltersSince(EndpointBuilder builder, Type type)
    {
        var factories = builder.FilterFactories;
        if (WatchOf(builder, type) is not { } watch)
        {
            watch = new Watch(type);
            builder.Metadata.Add(watch);
            return watch;
        }

        for (var i = watch.FilterCount; i < factories.Count; i += 2)
        {
            watch.Reading ??= new EarlyReading();
            factories.Insert(i, watch.Reading.NextPlace());
        }

        return watch;
    }

    private static Watch? WatchOf(EndpointBuilder builder, Type type) =>
        builder.Metadata.OfType<Watch>().FirstOrDefault(w => w.Type == type);

    private static EndpointFilterDelegate CreateFilter(
        EndpointBuilder builder,
        Layer layer,
        bool isGroup,
        EndpointFilterDelegate next
    )
    {
        // A factory runs once all conventions have, so the innermost layer sees the others.
        Layer[] layers = [.. builder.Metadata.OfType<Layer>().Where(l => l.Type == layer.Type)];
        var takesPatch = builder.Metadata.OfType<PatchParameter>().Any(p => p.Type == layer.Type);
        var batch = builder.Metadata.OfType<BatchMarker>().FirstOrDefault(marker => marker.Type == layer.Type);
        var isBystander = isGroup && !takesPatch && batch is null;
        if (isBystander || layers[^1] != layer)
        {
            return next;
        }

        var setupErrors = new List<string>();
        if (Plan(builder, layers, isBatch: batch is not null, setupErrors) is { } endpoint && setupErrors.Count == 0)
        {
            endpoint.AddTo(builder.Metadata, batch?.Answer ?? layer.Type);

            // A batch's work is its handler's, so all of the app's filters come before it.
            if (batch is not null)
            {
                return next;
            }

            if (WatchOf(builder, layer.Type)?.Reading is not { } reading)
            {
                return new PatchFilter(endpoint, next).InvokeAsync;
            }

            reading.Endpoint = endpoint;
            return EarlyReading.Last(endpoint, next);
        }

        builder.Metadata.Add(new EndpointSetupErrors([.. setupErrors.Distinct()]));
        return _ => throw new InvalidOperationException($"{builder.DisplayName}: {string.Join(" ", setupErrors)}");
    }

    private static PatchEndpoint? Plan(EndpointBuilder builder, Layer[] layers, bool isBatch, List<string> setupErrors)
    {
        var type = layers[0].Type;
        if (builder.Metadata.OfType<ControllerActionDescriptor>().Any())
        {
            setupErrors.Add(
                $"A group's WithPatchDelta<{type.Name}>(…) does not apply to a controller. "
                    + "Map the controllers outside the group, and configure them with [PatchRules<…>]."
            );
            return null;
        }

        var settings = new EndpointSettings();
        Array.ForEach(layers, layer => layer.Configure(settings));
        var planner = new EndpointPlanner(builder.ApplicationServices, type, settings, setupErrors);
        var route = (builder as RouteEndpointBuilder)?.RoutePattern;
        if (isBatch)
        {
            return planner.PlanBatch(route, builder.DisplayName);
        }

        CheckHandler(builder.Metadata, type, setupErrors);
        ReplacementCheck.Run(settings, builder.Metadata, setupErrors);
        return planner.Plan(route, builder.DisplayName);
    }

    private static void CheckHandler(IList<object> metadata, Type type, List<string> setupErrors)
    {
        if (!metadata.OfType<PatchParameter>().Select(p => p.Type).SequenceEqual([type]))
        {
            setupErrors.Add($"The handler must take exactly one patch, a Patch<{type.Name}>.");
        }

        var bodyTypes = metadata.OfType<IAcceptsMetadata>().Select(a => a.RequestType);
        var parameters = metadata.OfType<IParameterBindingMetadata>();
        if (parameters.FirstOrDefault(p => bodyTypes.Contains(p.ParameterInfo.ParameterType)) is { } body)
        {
            setupErrors.Add(
                $"The handler's parameter '{body.Name}' is bound from the body, but only the patch can read the body. "
                    + "Use patch.Body instead, or register the parameter's type as a service."
            );
        }
    }

    private sealed record Layer(Type Type, Action<EndpointSettings> Configure);

    private sealed record Watch(Type Type)
    {
        /// <summary>How many filters the endpoint had after its last layer.</summary>
        public int FilterCount { get; set; }

        /// <summary>Null while none of the app's filters stands between two layers.</summary>
        public EarlyReading? Reading { get; set; }
    }
}
