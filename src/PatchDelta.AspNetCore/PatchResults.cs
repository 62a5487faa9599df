using PatchDelta.AspNetCore.Problems;

namespace PatchDelta.AspNetCore;

/// <summary>
/// Creates responses for other endpoints, such as a GET, with the same JSON and ETag as a PATCH endpoint's.
/// </summary>
public static class PatchResults
{
    /// <summary>
    /// Creates a response that holds the entity, without its hidden members, and the <c>ETag</c> that a PATCH endpoint
    /// expects in <c>If-Match</c>. The status is 404 if the entity is null, and 304 for a GET whose
    /// <c>If-None-Match</c> matches.
    /// </summary>
    public static PatchResult<T> Ok<T>(T? entity)
        where T : class => entity is null ? new PatchResult<T>(ErrorResponses.NotFound) : new PatchResult<T>(entity);
}
