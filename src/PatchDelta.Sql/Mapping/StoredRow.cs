using System.Collections;
using PatchDelta.Sql.Codecs;

namespace PatchDelta.Sql.Mapping;

/// <summary>A row as the database holds it.</summary>
internal sealed class StoredRow(TableMap table, ColumnValue[] cells)
{
    /// <summary>The mapping that it was read with.</summary>
    public TableMap Map => table;

    public ColumnValue this[SelectedColumn column] => cells[column.Index];

    /// <summary>What stands for a row before its INSERT. Its cells say only what their columns' types mean for a time.</summary>
    public static StoredRow Empty(TableMap map) =>
        new(map, Array.ConvertAll(map.Selected, column => new ColumnValue(null, null, null, KindOf(column.Facts))));

    public object ToEntity() => table.Layout.Create(this);

    /// <summary>A copy of <paramref name="entity"/> with the row's columns. What is no column stays as it is.</summary>
    public object Onto(object entity) => table.Layout.Overlay(entity, this);

    public bool HasReading(SelectedColumn column) => column.HasReadingIn(this[column]);

    /// <summary>The same row, with each cell that has no reading taken from another reading of it.</summary>
    public StoredRow MendedBy(StoredRow other) =>
        new(table, [.. table.Selected.Select(column => this[column].IsUnreadable ? other[column] : this[column])]);

    public StoredRow Copy() => new(table, [.. cells]);

    /// <summary>For a copy that nothing else has seen.</summary>
    public void Set(SelectedColumn column, ColumnValue cell) => cells[column.Index] = cell;

    /// <summary>Whether the database gave the same for each column.</summary>
    public bool HasSameCells(StoredRow other) =>
        Array.TrueForAll(table.Selected, column => !RawValues.Differ(this[column].Raw, other[column].Raw));

    public bool HasSame(ColumnMap column, StoredRow other)
    {
        var mine = this[column];
        var theirs = other[column];

        if (mine.IsUnreadable || theirs.IsUnreadable || column.Codec is SerializedValueCodec { HasConverter: false })
        {
            return !RawValues.Differ(mine.Raw, theirs.Raw);
        }

        // The app's own type need not have an equality, and the app may have changed the object that was read.
        return column.Codec is HandlerCodec or ConvertedCodec
            ? StructuralComparisons.StructuralEqualityComparer.Equals(mine.Raw, theirs.Raw)
            : column.Codec.Same(mine.Value, theirs.Value);
    }

    public bool HasSameKey(TableMap map, StoredRow other)
    {
        foreach (var key in map.Keys)
        {
            if (!HasSame(key, other))
            {
                return false;
            }
        }

        return true;
    }

    /// <exception cref="InvalidOperationException">
    /// A column holds what its member cannot. The value is left out of the message, which is logged.
    /// </exception>
    public StoredRow RequireReadable(TableMap map)
    {
        foreach (var column in map.Columns)
        {
            if (column.Found is null && cells[column.Index].IsUnreadable)
            {
                throw new InvalidOperationException(
                    MappingMessages.Unreadable(map, column, this[column]).Message,
                    cells[column.Index].Raw as Exception
                );
            }
        }

        return this;
    }

    private static ColumnKind KindOf(ColumnFacts? column) =>
        column?.Family switch
        {
            ColumnFamily.Text => ColumnKind.Text,
            ColumnFamily.Instant => ColumnKind.Instant,
            ColumnFamily.WithOffset => ColumnKind.WithOffset,
            _ => ColumnKind.Other,
        };
}
