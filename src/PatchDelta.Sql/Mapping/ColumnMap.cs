using PatchDelta.Model;
using PatchDelta.Sql.Codecs;

namespace PatchDelta.Sql.Mapping;

/// <summary>One member and its column.</summary>
internal sealed class ColumnMap(int index, MemberPath path, string name, ColumnCodec codec)
{
    /// <summary>Its place in <see cref="TableMap.Columns"/>.</summary>
    public int Index { get; } = index;

    public MemberPath Path { get; } = path;

    public string Name { get; } = name;

    public ColumnCodec Codec { get; } = codec;

    public bool IsKey { get; set; }

    /// <summary>A version that each UPDATE raises.</summary>
    public bool IsVersion { get; init; }

    /// <summary>A version that the database changes.</summary>
    public bool IsTimestamp { get; init; }

    public bool IsGenerated { get; init; }

    public bool IsSensitive { get; init; }

    /// <summary>Whether it shows that the row has changed since it was read.</summary>
    public bool TracksChanges => IsVersion || IsTimestamp;

    /// <summary>Whether a delta can set it.</summary>
    public bool IsAssignable => !(IsKey || TracksChanges || IsGenerated);
}

/// <summary>A column and the value that a row must have in it.</summary>
internal readonly record struct Condition(ColumnMap Column, object Value);
