using System.Security.Claims;
using PatchDelta.AspNetCore.Problems;
using PatchDelta.Values;

namespace PatchDelta.AspNetCore;

/// <summary>What a <c>Map</c> action can use besides the entity and the value.</summary>
public sealed class MapContext
{
    private readonly HttpContext _http;
    private readonly Action<Problem> _addError;

    internal MapContext(HttpContext http, Action<Problem> addError)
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
    public void AddError(string message) => _addError(Problem.Invalid(Guard.NotNull(message)));

    /// <summary>Makes the request fail with 422, with an error that names its rule, so that a client can word it.</summary>
    /// <param name="message">What is wrong, in a sentence for the client.</param>
    /// <param name="rule">The violation's <c>rule</c>: one of PatchDelta's, such as <c>unique</c>, or a name of your own.</param>
    /// <param name="parameters">
    /// The violation's <c>params</c>, such as <c>("max", 40)</c>. The client sees them. Each value is text, a number, a
    /// boolean, a date or a time, or a list of these. A null is left out.
    /// </param>
    /// <exception cref="ArgumentException">A parameter's value is of another type.</exception>
    public void AddError(string message, string rule, params (string Name, object? Value)[] parameters) =>
        _addError(RuleParams.ProblemOf(message, rule, parameters));
}
