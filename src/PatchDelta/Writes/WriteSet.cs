namespace PatchDelta.Writes;

/// <summary>The rows that one entity's save changes. Its own row is the first.</summary>
internal sealed record WriteSet(params RowWrite[] Rows)
{
    /// <summary>
    /// The members for whose new values the store would delete or change a row that nobody asked it to touch.
    /// </summary>
    public IReadOnlyList<string> DisplacingMembers { get; init; } = [];
}

/// <summary>One row, with the columns that change in it. The version is not among them.</summary>
internal sealed record RowWrite(ColumnWrite[] Columns)
{
    public WriteKind Kind { get; init; }

    /// <summary>Null unless the store raises one with every UPDATE.</summary>
    public ColumnWrite? Version { get; init; }

    public UpdateCount Count { get; init; }

    /// <summary>The read-back did not find it.</summary>
    public bool IsMissing { get; init; }

    /// <summary>Asks the database whether a trigger or a rule stands in for the table's UPDATE.</summary>
    public Func<Task<bool>>? IsRedirected { get; init; }

    /// <summary>
    /// Asks whether the UPDATE's condition still finds the row. Null unless the count leaves out a row that already had
    /// the values.
    /// </summary>
    public Func<Task<bool>>? StillMatches { get; init; }

    /// <summary>The member to blame for what names none. Empty, for the whole patch, unless just one has changed.</summary>
    public string OnlyMember => Columns is [var only] ? only.Member : "";
}

internal enum WriteKind
{
    Update,
    Insert,
    Delete,
}

/// <summary>What the database said of an UPDATE.</summary>
internal enum UpdateCount
{
    Counted,

    NotCounted,

    /// <summary>The store fails unless a row is counted, so a trigger that stands in has to say that one was.</summary>
    Required,
}
