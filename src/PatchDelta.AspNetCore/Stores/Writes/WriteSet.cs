namespace PatchDelta.AspNetCore.Stores.Writes;

/// <summary>The rows that one entity's save changes. Its own row is the first.</summary>
internal sealed record WriteSet(IReadOnlyList<RowWrite> Rows)
{
    public IEnumerable<ColumnWrite> Columns => Rows.SelectMany(row => row.Columns);

    /// <summary>
    /// The members for whose new values the store would delete or change a row that nobody asked it to touch.
    /// </summary>
    public IReadOnlyList<string> DisplacingMembers { get; init; } = [];
}

/// <summary>One row, with the columns that change in it.</summary>
internal sealed record RowWrite(IReadOnlyList<ColumnWrite> Columns);

/// <summary>One value that changes.</summary>
/// <param name="Member">Its C# path from the entity, as in <c>Parcels[2].Count</c>.</param>
/// <param name="Column">Compares its values.</param>
/// <param name="Before">Null in a new row.</param>
/// <param name="After">The value to store.</param>
internal sealed record ColumnWrite(string Member, IColumnComparer Column, object? Before, object? After)
{
    /// <summary>False if the store's statements will not have it.</summary>
    public bool IsSent { get; init; } = true;

    /// <summary>What was read back, once the row has been.</summary>
    public object? Stored { get; init; }

    public bool IsUnmoved => Column.Same(Before, Stored);

    public ColumnOutcome Outcome => Column.Compare(Before, After, Stored);
}

/// <summary>What the gate must know of a column.</summary>
internal interface IColumnComparer
{
    /// <summary>It is a version that every UPDATE of the store's raises.</summary>
    bool IsRaised { get; }

    bool Same(object? a, object? b);

    ColumnOutcome Compare(object? before, object? sent, object? stored);
}

/// <summary>From the best to the least alike.</summary>
internal enum ColumnOutcome
{
    /// <summary>It holds what was sent, but for what a column may lose, such as a decimal's scale.</summary>
    Kept,

    /// <summary>The column's type has changed the value without an error.</summary>
    Damaged,

    /// <summary>It holds something else. If the value was sent, that is a trigger's doing, and it stands.</summary>
    Replaced,
}
