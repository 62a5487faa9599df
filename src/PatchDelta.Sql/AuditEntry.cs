namespace PatchDelta.Sql;

/// <summary>The record of one saved patch.</summary>
public sealed class AuditEntry
{
    /// <summary>Rises with each entry of an entity. Zero until it is stored.</summary>
    public long Id { get; init; }

    /// <summary>The entity's table, after its schema and a dot if it has one.</summary>
    public required string Table { get; init; }

    /// <summary>The entity's key as text; a composite key is a JSON array of such texts.</summary>
    public required string Key { get; init; }

    /// <summary>When the change was made, in UTC.</summary>
    public DateTime Time { get; init; }

    /// <summary>Who made it, if known.</summary>
    public string? Actor { get; init; }

    /// <summary>The trace of the request or activity that made it, if any.</summary>
    public string? TraceId { get; init; }

    /// <summary>The version of the stored format.</summary>
    public int FormatVersion { get; init; } = Auditing.AuditFormat.Version;

    /// <summary>Each member whose stored value changed, also by a trigger.</summary>
    public required IReadOnlyList<AuditChange> Changes { get; init; }
}
