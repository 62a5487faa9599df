namespace PatchDelta.Sql;

/// <summary>The record of one saved patch.</summary>
public sealed class AuditEntry
{
    /// <summary>
    /// The entry's ID, which is higher for each later entry of the same entity. It is zero until the entry is stored.
    /// </summary>
    public long Id { get; init; }

    /// <summary>The name of the entity's table, as <c>schema.table</c> if it has a schema.</summary>
    public required string Table { get; init; }

    /// <summary>The entity's key as a string. A composite key is a JSON array of strings.</summary>
    public required string Key { get; init; }

    /// <summary>When the change was made, in UTC.</summary>
    public DateTime Time { get; init; }

    /// <summary>The user who made the change, or null if unknown.</summary>
    public string? Actor { get; init; }

    /// <summary>The trace ID of the request or activity that made the change, if there is one.</summary>
    public string? TraceId { get; init; }

    /// <summary>The version of the stored format.</summary>
    public int FormatVersion { get; init; } = Auditing.AuditFormat.Version;

    /// <summary>The members whose stored values changed, including those that a trigger changed.</summary>
    public required IReadOnlyList<AuditChange> Changes { get; init; }
}
