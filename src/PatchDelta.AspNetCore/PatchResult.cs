using System.Diagnostics.CodeAnalysis;
using System.Reflection;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http.Metadata;
using Microsoft.AspNetCore.Routing;
using PatchDelta.AspNetCore.Http;
using PatchDelta.AspNetCore.Problems;

namespace PatchDelta.AspNetCore;

/// <summary>An entity with its <c>ETag</c>, or the reason why there is none.</summary>
public sealed class PatchResult<T> : IResult, IStatusCodeHttpResult, IEndpointMetadataProvider
    where T : class
{
    private readonly ProblemResult? _refusal;

    internal PatchResult(T entity) => Entity = entity;

    internal PatchResult(ProblemResult refusal) => _refusal = refusal;

    /// <summary>True if the patch is committed, or the entity was found.</summary>
    [MemberNotNullWhen(true, nameof(Entity))]
    [MemberNotNullWhen(false, nameof(_refusal))]
    public bool Succeeded => Entity is not null;

    /// <summary>The entity as it is stored; null on a failure.</summary>
    public T? Entity { get; }

    /// <summary>The refusal's status, or 200. The request's headers can make a 204 or a 304 of that.</summary>
    public int? StatusCode => _refusal?.StatusCode ?? StatusCodes.Status200OK;

    /// <summary>The refusal's <c>code</c>, such as <c>conflict</c>; null on success.</summary>
    public string? ErrorCode => _refusal?.Code;

    /// <inheritdoc/>
    public Task ExecuteAsync(HttpContext httpContext)
    {
        if (!Succeeded)
        {
            return _refusal.ExecuteAsync(httpContext);
        }

        var type = typeof(T) == typeof(object) ? Entity.GetType() : typeof(T);
        return EntityResponse.WriteAsync(httpContext, Entity, type);
    }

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
                    typeof(Microsoft.AspNetCore.Mvc.ProblemDetails),
                    [ProblemResult.MediaType]
                )
            );
        }
    }
}
