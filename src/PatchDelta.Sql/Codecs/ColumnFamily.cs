namespace PatchDelta.Sql.Codecs;

/// <summary>What a column's type holds, whatever its database calls it.</summary>
internal enum ColumnFamily
{
    /// <summary>
    /// A type that only its database understands, such as a range. Its text form is all that is known.
    /// </summary>
    Other,

    /// <summary>Any value, as on SQLite.</summary>
    Any,
    Text,
    Boolean,
    Integer,
    Decimal,
    Float,
    Bits,
    Bytes,
    Uuid,
    Date,
    Time,
    Interval,

    /// <summary>A date and a time with no zone.</summary>
    Clock,

    /// <summary>It converts from and to the connection's time zone.</summary>
    Instant,
    WithOffset,
    Json,

    /// <summary>Keys and texts, as in hstore.</summary>
    Pairs,

    /// <summary>One of its labels.</summary>
    Enum,

    /// <summary>Any number of its labels.</summary>
    Set,
}
