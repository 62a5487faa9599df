namespace PatchDelta.AspNetCore;

/// <summary>
/// Patches one entity where there is no minimal API endpoint or controller action, such as in FastEndpoints, a SignalR
/// hub or a queue's consumer. It makes the same checks, and takes the same locks, as an endpoint. Register it with
/// <c>AddPatcher</c>, and resolve it from a scope.
/// </summary>
public interface IPatcher<T>
    where T : class
{
    /// <summary>
    /// Reads the key from the request's route, and the patch from its headers and its body. Then it checks the patch and
    /// saves it. Nothing may have read the body before.
    /// </summary>
    /// <returns>The stored entity, or why the patch was refused. Execute it to write the response.</returns>
    /// <exception cref="InvalidOperationException">The request's route has no value for the key.</exception>
    Task<PatchResult<T>> PatchAsync(HttpContext httpContext);

    /// <summary>
    /// Checks a patch and saves it, with no HTTP request. Your rules get an <see cref="HttpContext"/> that has the command's
    /// user and this scope's services, and so does <see cref="IHttpContextAccessor"/> during the call.
    /// </summary>
    /// <param name="command">The patch, and the entity that it is for.</param>
    /// <param name="cancellationToken">Cancels the patch, up to its commit.</param>
    /// <returns>The stored entity, or why the patch was refused.</returns>
    /// <exception cref="ArgumentException">The command's key lacks a part of the entity's key.</exception>
    Task<PatchResult<T>> PatchAsync(PatchCommand command, CancellationToken cancellationToken = default);
}
