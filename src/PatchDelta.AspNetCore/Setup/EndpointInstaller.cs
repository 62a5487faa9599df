using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http.Metadata;
using PatchDelta.AspNetCore.Steps;

namespace PatchDelta.AspNetCore.Setup;

/// <summary>Marks an endpoint whose handler takes a patch of this type.</summary>
internal sealed record PatchParameter(Type Type);

/// <summary>Marks an endpoint that cannot work, for the start-up check to report.</summary>
internal sealed record EndpointMistakes(IReadOnlyList<string> Messages);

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
            builder.Metadata.Add(layer);

            // A factory runs once all conventions have, so the innermost layer sees the others.
            builder.FilterFactories.Add(
                (_, next) =>
                {
                    Layer[] layers = [.. builder.Metadata.OfType<Layer>().Where(l => l.Type == typeof(T))];
                    var takesPatch = builder.Metadata.OfType<PatchParameter>().Any(p => p.Type == typeof(T));
                    return layers[^1] != layer || (isGroup && !takesPatch) ? next : CreateFilter(builder, layers, next);
                }
            );
        });
    }

    private static EndpointFilterDelegate CreateFilter(
        EndpointBuilder builder,
        Layer[] layers,
        EndpointFilterDelegate next
    )
    {
        var settings = new EndpointSettings();
        Array.ForEach(layers, l => l.Configure(settings));
        var mistakes = new List<string>();
        if (
            new EndpointPlanner(builder, layers[0].Type, settings, mistakes).Plan() is { } endpoint
            && mistakes.Count == 0
        )
        {
            builder.Metadata.Add(endpoint);
            if (
                !builder
                    .Metadata.OfType<IProducesResponseTypeMetadata>()
                    .Any(m => m.StatusCode == StatusCodes.Status200OK)
            )
            {
                builder.Metadata.Add(
                    new ProducesResponseTypeMetadata(StatusCodes.Status200OK, layers[0].Type, [MediaTypes.Json])
                );
            }

            return new PatchFilter(endpoint, next).InvokeAsync;
        }

        builder.Metadata.Add(new EndpointMistakes([.. mistakes.Distinct()]));
        return _ => throw new InvalidOperationException($"{builder.DisplayName}: {string.Join(" ", mistakes)}");
    }

    private sealed record Layer(Type Type, Action<EndpointSettings> Configure);
}
