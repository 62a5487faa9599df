using PatchDelta.Model;
using PatchDelta.Sql.Codecs;

namespace PatchDelta.Sql.Mapping;

/// <summary>A column that is read with each row.</summary>
internal class SelectedColumn(int index, string name, ColumnCodec codec)
{
    /// <summary>Its place in <see cref="TableMap.Selected"/>.</summary>
    public int Index { get; } = index;

    public string Name { get; } = name;

    public ColumnCodec Codec { get; } = codec;

    /// <summary>Null where no database has been asked, or it does not list the column.</summary>
    public ColumnFacts? Facts { get; init; }

    /// <summary>Its member, if only the table shows that it has a column. Null for a declared column.</summary>
    public UnmappedMember? Found { get; init; }

    public bool HasReadingIn(ColumnValue cell)
    {
        var fitsMember = cell.Value is not null || Found?.CanHoldNull != false;
        return fitsMember && !cell.IsUnreadable;
    }
}

/// <summary>One property and its column.</summary>
internal sealed class ColumnMap(int index, MemberPath path, string name, ColumnCodec codec)
    : SelectedColumn(index, name, codec)
{
    public MemberPath Path { get; } = path;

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
