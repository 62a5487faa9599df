using System.Diagnostics.CodeAnalysis;
using Microsoft.AspNetCore.Routing;
using PatchDelta;
using PatchDelta.AspNetCore;
using PatchDelta.AspNetCore.Http;
using PatchDelta.AspNetCore.MinimalApi;
using PatchDelta.AspNetCore.Runtime;

namespace Microsoft.AspNetCore.Builder;

/// <summary>Makes PATCH endpoints.</summary>
public static class PatchDeltaEndpointExtensions
{
    /// <summary>
    /// Maps a PATCH endpoint whose handler only saves. Unless you give a loader, the key comes from the route.
    /// </summary>
    /// <param name="endpoints">The app or a route group.</param>
    /// <param name="pattern">The route. It has a value named after each key, or <c>{id}</c> for a single key.</param>
    /// <param name="configure">Says what may be written, and by whom.</param>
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
    /// Maps a PATCH endpoint that changes many entities, all of them or none. Its body is
    /// <c>{"items":[{"key":7,"ifMatch":"…","patch":{…}}]}</c>, and each item passes every check of a single patch.
    /// </summary>
    /// <param name="endpoints">The app or a route group.</param>
    /// <param name="pattern">The route. A value that is named after a part of a composite key gives that part.</param>
    /// <param name="configure">
    /// Says what may be written, and by whom. Changes of the server's own go in <c>BeforeSave</c>.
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

    /// <summary>Runs the PATCH filter in front of a handler that takes a <see cref="Patch{T}"/>.</summary>
    /// <param name="builder">The result of <c>MapPatch</c>.</param>
    /// <param name="configure">Says how to load the entity, what may be written, and by whom.</param>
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
    /// Configures each endpoint of the group that takes a <see cref="Patch{T}"/> or patches a batch of that type. An
    /// endpoint's own configuration adds to it.
    /// </summary>
    /// <param name="group">The route group. Its other endpoints are left alone.</param>
    /// <param name="configure">What they share, such as a scope.</param>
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
