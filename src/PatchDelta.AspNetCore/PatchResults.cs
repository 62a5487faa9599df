using PatchDelta.AspNetCore.Problems;

namespace PatchDelta.AspNetCore;

/// <summary>Responses that agree with a PATCH endpoint's.</summary>
public static class PatchResults
{
    /// <summary>
    /// The entity, less its hidden members, with the <c>ETag</c> that a PATCH checks. Null gives 404. A GET whose
    /// <c>If-None-Match</c> matches gives 304.
    /// </summary>
    public static PatchResult<T> Ok<T>(T? entity)
        where T : class => entity is null ? new PatchResult<T>(ErrorResponses.NotFound) : new PatchResult<T>(entity);
}
