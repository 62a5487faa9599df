using Microsoft.AspNetCore.Http.Metadata;
using Microsoft.AspNetCore.Routing.Patterns;
using PatchDelta.AspNetCore.Entities;
using PatchDelta.AspNetCore.Pipeline;
using PatchDelta.AspNetCore.Problems;

namespace PatchDelta.AspNetCore.Setup;

/// <summary>A part of the key, and the route value that gives it. With no route value, a scope does.</summary>
internal sealed record KeySource(StoredMember Member, string? RouteValue, Func<string, object?> Parse);

/// <summary>A plan at its route. The hosts and the OpenAPI description both read it.</summary>
/// <param name="Plan">How it patches an entity.</param>
/// <param name="RouteValues">All that the route has.</param>
/// <param name="Keys">Empty where the app has its own loader.</param>
internal sealed record PatchEndpoint(
    PatchPlan Plan,
    IReadOnlyList<RoutePatternParameterPart> RouteValues,
    KeySource[] Keys
)
{
    /// <summary>
    /// The parts of the key that each item of a batch gives. Null for an endpoint that patches one entity.
    /// </summary>
    public ItemKey[]? ItemKeys { get; init; }

    /// <summary>
    /// Puts it where the OpenAPI packages look, with the type of its 200 and its 201 unless the app has given one.
    /// </summary>
    public void AddTo(IList<object> metadata, Type shown)
    {
        metadata.Add(this);
        if (!metadata.OfType<IProducesResponseTypeMetadata>().Any(m => m.StatusCode == StatusCodes.Status200OK))
        {
            metadata.Add(new ProducesResponseTypeMetadata(StatusCodes.Status200OK, shown, [MediaTypes.Json]));
        }

        var answers = metadata.OfType<IProducesResponseTypeMetadata>().ToList();
        if (Plan.Creates && !answers.Exists(m => m.StatusCode == StatusCodes.Status201Created))
        {
            var type = answers.FindLast(m => m.StatusCode == StatusCodes.Status200OK)!.Type;
            metadata.Add(new ProducesResponseTypeMetadata(StatusCodes.Status201Created, type, [MediaTypes.Json]));
        }
    }
}
