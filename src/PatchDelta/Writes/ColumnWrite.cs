namespace PatchDelta.Writes;

/// <summary>One value that changes. Each store says in these terms what it knows of the value and its column.</summary>
internal abstract class ColumnWrite
{
    /// <summary>Its C# path from the entity, as in <c>Parcels[2].Count</c>.</summary>
    public abstract string Member { get; }

    /// <summary>False if the store's statements will not have it.</summary>
    public virtual bool IsSent => true;

    /// <summary>The column's name in each table that has it.</summary>
    public abstract IEnumerable<string> Names { get; }

    /// <summary>The new value, as the column takes it.</summary>
    public abstract object? StoredForm { get; }

    /// <summary>The names of the constraints that are known to be on the column.</summary>
    public virtual IEnumerable<string?> Constraints => [];

    /// <summary>The column is known to be too short for the value.</summary>
    public virtual bool IsTooLong => false;

    /// <summary>The column's length, if it is known and the client's own text is what exceeds it.</summary>
    public virtual int? ExceededLength => null;

    public virtual bool MayBeForeignKey => true;

    /// <summary>As read back, the column holds something else than before.</summary>
    public abstract bool HasChanged { get; }

    /// <summary>As read back, it holds the very value that was sent.</summary>
    public abstract bool IsExact { get; }

    /// <summary>How what was read back compares with what was sent.</summary>
    public abstract ColumnOutcome Outcome { get; }
}

/// <summary>From the most to the least alike.</summary>
internal enum ColumnOutcome
{
    /// <summary>Equal, but for a decimal column's scale, fractions of a second, or the offset of an instant.</summary>
    Kept,

    /// <summary>Changed in one of the ways that a column's type changes what it cannot hold.</summary>
    Damaged,

    /// <summary>Changed in another way, which only a trigger does. That is the app's own rule, so it stands.</summary>
    Replaced,
}
