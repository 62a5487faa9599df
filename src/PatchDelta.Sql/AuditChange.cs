using System.Text.Json.Serialization;
using Newtonsoft.Json.Linq;
using PatchDelta.Parsing;

namespace PatchDelta.Sql;

/// <summary>
/// The change to one member in an <see cref="AuditEntry"/>. Both System.Text.Json and Newtonsoft.Json can serialize it.
/// </summary>
public sealed class AuditChange
{
    /// <summary>The name of the property, or a path such as <c>Address.Zip</c> for a nested one.</summary>
    public required string Member { get; init; }

    /// <summary>
    /// The stored value before the change. It is null for SQL NULL, and if <see cref="IsRedacted"/> is true.
    /// </summary>
    [JsonConverter(typeof(TokenConverter))]
    public JToken? OldValue { get; init; }

    /// <summary>
    /// The stored value after the change. It is null for SQL NULL, and if <see cref="IsRedacted"/> is true.
    /// </summary>
    [JsonConverter(typeof(TokenConverter))]
    public JToken? NewValue { get; init; }

    /// <summary>Whether the values were left out because the member is hidden or sensitive.</summary>
    public bool IsRedacted { get; init; }
}
