using System.Security.Claims;
using Newtonsoft.Json.Linq;

namespace PatchDelta.AspNetCore;

/// <summary>A patch for <see cref="IPatcher{T}"/> that does not come with an HTTP request.</summary>
public sealed class PatchCommand
{
    /// <summary>Creates a command from JSON text.</summary>
    /// <param name="key">The entity's key. For a composite key, pass an object that has a property for each part.</param>
    /// <param name="json">An object is a merge patch, and an array is a JSON Patch.</param>
    public PatchCommand(object key, string json)
    {
        Key = Guard.NotNull(key);
        Json = Guard.NotNull(json);
    }

    /// <summary>Creates a command from parsed JSON, which is left as it is.</summary>
    /// <inheritdoc cref="PatchCommand(object, string)"/>
    public PatchCommand(object key, JToken json)
        : this(key, Guard.NotNull(json).ToString(Newtonsoft.Json.Formatting.None)) { }

    /// <summary>The entity's key.</summary>
    public object Key { get; }

    /// <summary>The patch, as text.</summary>
    public string Json { get; }

    /// <summary>Who makes the change, for policies, scopes and the audit trail. By default, an anonymous user.</summary>
    public ClaimsPrincipal? User { get; init; }

    /// <summary>The ETag that the entity must still have, with its quotes. By default, none is checked.</summary>
    public string? IfMatch { get; init; }
}
