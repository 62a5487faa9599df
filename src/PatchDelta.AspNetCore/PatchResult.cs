using System.Diagnostics.CodeAnalysis;
using System.Reflection;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http.Metadata;
using Microsoft.AspNetCore.Mvc;
using Microsoft.AspNetCore.Mvc.Abstractions;
using Microsoft.AspNetCore.Mvc.Infrastructure;
using Microsoft.AspNetCore.Routing;
using PatchDelta.AspNetCore.Controllers;
using PatchDelta.AspNetCore.Http;
using PatchDelta.AspNetCore.Problems;
using PatchDelta.AspNetCore.Runtime;

namespace PatchDelta.AspNetCore;

/// <summary>
/// A response that holds either an entity with its <c>ETag</c>, or an error. Return it from a minimal API handler or a
/// controller action.
/// </summary>
public sealed class PatchResult<T>
    : ActionResult,
        IResult,
        IStatusCodeHttpResult,
        IStatusCodeActionResult,
        IEndpointMetadataProvider
    where T : class
{
    private readonly ProblemResult? _refusal;

    /// <summary>That of the endpoint which saved the entity, if one did.</summary>
    private readonly PatchRuntime? _runtime;

    internal PatchResult(T entity, PatchRuntime? runtime = null)
    {
        Entity = entity;
        _runtime = runtime;
    }

    internal PatchResult(ProblemResult refusal) => _refusal = refusal;

    /// <summary>Whether the patch was saved or, for <see cref="PatchResults.Ok"/>, the entity was found.</summary>
    [MemberNotNullWhen(true, nameof(Entity))]
    [MemberNotNullWhen(false, nameof(_refusal))]
    public bool Succeeded => Entity is not null;

    /// <summary>The entity as it is stored, or null if the result is an error.</summary>
    public T? Entity { get; }

    /// <summary>
    /// The status code of the error, 200 on success, or 201 if the entity was created.
    /// The response can be 204 or 304 instead of 200 if the request
    /// has a <c>Prefer</c> or <c>If-None-Match</c> header.
    /// </summary>
    public int? StatusCode =>
        _refusal?.StatusCode ?? (CreatedAt is null ? StatusCodes.Status200OK : StatusCodes.Status201Created);

    /// <summary>The <c>code</c> of the error, such as <c>conflict</c>, or null on success.</summary>
    public string? ErrorCode => _refusal?.Code;

    /// <summary>
    /// The stored entity's ETag, with its quotes, as the response has it. It is null if the patch failed, and for a result of
    /// <see cref="PatchResults.Ok"/>, whose ETag is not known until it is written.
    /// </summary>
    public string? ETag =>
        field ??= Entity is null || _runtime is null ? null : EntityResponse.Represent(_runtime, Entity, typeof(T)).Tag;

    /// <summary>What is wrong with the patch's members. It is empty on success, and for a failure that is not about a member.</summary>
    public IReadOnlyList<PatchViolation> Violations => Succeeded ? [] : Wording.Violations;

    /// <summary>One for the result, so that the response has what a handler has reworded.</summary>
    private PatchRefusal Wording => field ??= new PatchRefusal(_refusal!);

    /// <summary>The path of an entity that the patch has created. It is empty for a command, which has no address.</summary>
    internal string? CreatedAt { get; init; }

    /// <inheritdoc/>
    public Task ExecuteAsync(HttpContext httpContext) =>
        WriteAsync(httpContext, Guard.NotNull(httpContext).GetEndpoint()?.Metadata.GetMetadata<ActionDescriptor>());

    /// <inheritdoc/>
    public override Task ExecuteResultAsync(ActionContext context) =>
        WriteAsync(Guard.NotNull(context).HttpContext, context.ActionDescriptor);

    static void IEndpointMetadataProvider.PopulateMetadata(MethodInfo method, EndpointBuilder builder)
    {
        builder.Metadata.Add(
            new ProducesResponseTypeMetadata(StatusCodes.Status200OK, typeof(T), ["application/json"])
        );
        if (builder.Metadata.OfType<IHttpMethodMetadata>().Any(m => m.HttpMethods.Contains(HttpMethods.Get)))
        {
            builder.Metadata.Add(new ProducesResponseTypeMetadata(StatusCodes.Status304NotModified, typeof(void)));
            builder.Metadata.Add(
                new ProducesResponseTypeMetadata(
                    StatusCodes.Status404NotFound,
                    typeof(ProblemDetails),
                    [ProblemResult.MediaType]
                )
            );
        }
    }

    private Task WriteAsync(HttpContext http, ActionDescriptor? action)
    {
        if (!Succeeded)
        {
            return _refusal.ExecuteAsync(http, Wording);
        }

        var type = typeof(T) == typeof(object) ? Entity.GetType() : typeof(T);
        var runtime = _runtime ?? ResultContracts.RuntimeFor(http, action, type);
        if (_runtime is null)
        {
            runtime.Aggregates.Prepare(http, Entity, type);
        }

        return EntityResponse.WriteAsync(http, runtime, Entity, type, CreatedAt);
    }
}
