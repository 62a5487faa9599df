using System.Diagnostics.CodeAnalysis;
using Microsoft.AspNetCore.Routing;
using PatchDelta;
using PatchDelta.AspNetCore;
using PatchDelta.AspNetCore.Http;
using PatchDelta.AspNetCore.MinimalApi;
using PatchDelta.AspNetCore.Runtime;

namespace Microsoft.AspNetCore.Builder;

/// <summary>Extension methods that add PATCH endpoints to a minimal API.</summary>
public static class PatchDeltaEndpointExtensions
{
    /// <summary>
    /// Maps a PATCH endpoint that loads the entity, validates the changes and saves them, with no handler of your own.
    /// By default, the entity is found by the key in the route.
    /// </summary>
    /// <param name="endpoints">The app or a route group.</param>
    /// <param name="pattern">
    /// The route pattern. It needs a parameter named after each key property, or <c>{id}</c> for a single key.
    /// </param>
    /// <param name="configure">Configures which members clients can change, and who can change them.</param>
    public static RouteHandlerBuilder MapPatchDelta<T>(
        this IEndpointRouteBuilder endpoints,
        [StringSyntax("Route")] string pattern,
        Action<PatchEndpointBuilder<T>> configure
    )
        where T : class
    {
        _ = PatchRuntime.From(Guard.NotNull(endpoints).ServiceProvider);
        var builder = endpoints.MapPatch(pattern, static (Patch<T> patch) => patch.SaveAsync());
        EndpointInstaller.Install(builder, configure, onlySaves: true, isGroup: false);
        return builder;
    }

    /// <summary>
    /// Maps a PATCH endpoint that changes several entities in one transaction. The request body is
    /// <c>{"items":[{"key":7,"ifMatch":"…","patch":{…}}]}</c>. Each item is checked like a single patch, and if one
    /// fails, none is saved.
    /// </summary>
    /// <param name="endpoints">The app or a route group.</param>
    /// <param name="pattern">
    /// The route pattern. A parameter that is named after a part of a composite key supplies that part for every item.
    /// </param>
    /// <param name="configure">
    /// Configures which members clients can change, and who can change them. Use <c>BeforeSave</c> to make changes from
    /// server code.
    /// </param>
    public static RouteHandlerBuilder MapPatchDeltaBatch<T>(
        this IEndpointRouteBuilder endpoints,
        [StringSyntax("Route")] string pattern,
        Action<PatchEndpointBuilder<T>> configure
    )
        where T : class
    {
        _ = PatchRuntime.From(Guard.NotNull(endpoints).ServiceProvider);
        Delegate handler = static (HttpContext http) => BatchHandler<T>.RunAsync(http);
        var builder = endpoints
            .MapPatch(pattern, handler)
            .WithMetadata(new BatchMarker(typeof(T), typeof(PatchedBatch<T>)));
        EndpointInstaller.Install(builder, configure, onlySaves: true, isGroup: false);
        return builder;
    }

    /// <summary>
    /// Adds an endpoint filter that loads the entity and checks the request before it calls a handler that takes a
    /// <see cref="Patch{T}"/>.
    /// </summary>
    /// <param name="builder">The result of <c>MapPatch</c>.</param>
    /// <param name="configure">
    /// Configures how the entity is loaded, which members clients can change, and who can change them.
    /// </param>
    public static RouteHandlerBuilder WithPatchDelta<T>(
        this RouteHandlerBuilder builder,
        Action<PatchEndpointBuilder<T>> configure
    )
        where T : class
    {
        EndpointInstaller.Install(Guard.NotNull(builder), configure, onlySaves: false, isGroup: false);
        return builder;
    }

    /// <summary>
    /// Configures every endpoint in the group that patches <typeparamref name="T"/>, including batch endpoints. An
    /// endpoint's own configuration is added to the group's.
    /// </summary>
    /// <param name="group">The route group. Its other endpoints are not affected.</param>
    /// <param name="configure">Configures what the endpoints share, such as a <c>Scope</c>.</param>
    public static RouteGroupBuilder WithPatchDelta<T>(
        this RouteGroupBuilder group,
        Action<PatchEndpointBuilder<T>> configure
    )
        where T : class
    {
        EndpointInstaller.Install(Guard.NotNull(group), configure, onlySaves: false, isGroup: true);
        return group;
    }
}
