using System.Collections;
using PatchDelta.Sql.Codecs;

namespace PatchDelta.Sql.Mapping;

/// <summary>A row as the database holds it.</summary>
internal sealed class StoredRow(Cell[] cells)
{
    public Cell this[ColumnMap column] => cells[column.Index];

    public bool HasSame(ColumnMap column, StoredRow other)
    {
        var mine = this[column];
        var theirs = other[column];

        // The app's own type need not have an equality, and the app may have changed the object that was read.
        return column.Codec is HandlerCodec or ConvertedCodec
            ? StructuralComparisons.StructuralEqualityComparer.Equals(mine.Raw, theirs.Raw)
            : column.Codec.Same(mine.Value, theirs.Value);
    }

    public bool HasSameKey(TableMap map, StoredRow other) => Array.TrueForAll(map.Keys, key => HasSame(key, other));

    /// <exception cref="InvalidOperationException">
    /// A column holds what its member cannot. The value is left out of the message, which is logged.
    /// </exception>
    public StoredRow RequireReadable(TableMap map)
    {
        foreach (var column in map.Columns)
        {
            if (cells[column.Index].IsUnreadable)
            {
                throw new InvalidOperationException(
                    $"The column '{column.Name}' of '{map.FullName}' holds a value that has no exact reading as {column.Path.Last.ValueType.Name} '{column.Path.Name}'. Mend the row, change the property's type, or map it with Convert().",
                    cells[column.Index].Raw as Exception
                );
            }
        }

        return this;
    }
}
