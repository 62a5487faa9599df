using System.Security.Claims;

namespace PatchDelta.AspNetCore;

/// <summary>What a <c>Map</c> action can use besides the entity and the value.</summary>
public sealed class MapContext
{
    private readonly HttpContext _http;
    private readonly Action<string> _addError;

    internal MapContext(HttpContext http, Action<string> addError)
    {
        _http = http;
        _addError = addError;
    }

    /// <summary>The request's services.</summary>
    public IServiceProvider Services => _http.RequestServices;

    /// <summary>The caller.</summary>
    public ClaimsPrincipal User => _http.User;

    /// <summary>Is cancelled when the client disconnects.</summary>
    public CancellationToken CancellationToken => _http.RequestAborted;

    /// <summary>
    /// Makes the request fail with 422, with this message for the member that the action is mapped to. Nothing is saved.
    /// </summary>
    public void AddError(string message) => _addError(Guard.NotNull(message));
}
