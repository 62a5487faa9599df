namespace PatchDelta.Sql.Codecs;

/// <summary>One column of one row.</summary>
/// <param name="Raw">As the driver gave it; null for NULL.</param>
/// <param name="Stored">In the codec's stored form; null also where the raw value has no reading.</param>
/// <param name="Value">As the member's type.</param>
/// <param name="Kind">What the column's type means for a time.</param>
internal readonly record struct ColumnValue(object? Raw, object? Stored, object? Value, ColumnKind Kind)
{
    /// <summary>For a column that a result does not have.</summary>
    public static readonly ColumnValue Absent = new(DBNull.Value, null, null, ColumnKind.Other);

    public bool IsUnreadable => Raw is not null && Stored is null;
}
