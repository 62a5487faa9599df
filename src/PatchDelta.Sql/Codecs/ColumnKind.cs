namespace PatchDelta.Sql.Codecs;

/// <summary>What a column's type means for the times that go into it.</summary>
internal enum ColumnKind
{
    Other,

    /// <summary>Text, which can keep every digit and the offset.</summary>
    Text,

    /// <summary>It converts from and to the connection's time zone.</summary>
    Instant,

    /// <summary>It keeps an offset.</summary>
    WithOffset,
}
