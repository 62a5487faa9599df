using System.Text.Json.Serialization;
using Newtonsoft.Json.Linq;
using PatchDelta.Parsing;

namespace PatchDelta.Sql;

/// <summary>One member's change in an <see cref="AuditEntry"/>. Either serializer writes its values as JSON.</summary>
public sealed class AuditChange
{
    /// <summary>The property's name; <c>Address.Zip</c> for a nested one.</summary>
    public required string Member { get; init; }

    /// <summary>The stored value before the change. Null for SQL NULL, and when <see cref="IsRedacted"/>.</summary>
    [JsonConverter(typeof(TokenConverter))]
    public JToken? OldValue { get; init; }

    /// <summary>The stored value after the change. Null for SQL NULL, and when <see cref="IsRedacted"/>.</summary>
    [JsonConverter(typeof(TokenConverter))]
    public JToken? NewValue { get; init; }

    /// <summary>The member is hidden or sensitive, so its values are not recorded.</summary>
    public bool IsRedacted { get; init; }
}
