using PatchDelta.Sql.Dialects;
using PatchDelta.Sql.Mapping;

namespace PatchDelta.Sql.Running;

/// <summary>One column of one row.</summary>
/// <param name="Raw">As the driver gave it; null for NULL.</param>
/// <param name="Stored">In the codec's stored form; null also where the raw value has no reading.</param>
/// <param name="Value">As the member's type.</param>
/// <param name="Kind">What the column's type means for a time.</param>
internal readonly record struct Cell(object? Raw, object? Stored, object? Value, ColumnKind Kind)
{
    public bool IsUnreadable => Raw is not null && Stored is null;
}

/// <summary>A row as the database holds it.</summary>
internal sealed class StoredRow(Cell[] cells)
{
    public Cell this[ColumnMap column] => cells[column.Index];

    public bool HasSame(ColumnMap column, StoredRow other) =>
        column.Codec is Codecs.HandlerCodec
            ? System.Collections.StructuralComparisons.StructuralEqualityComparer.Equals(
                this[column].Raw,
                other[column].Raw
            )
            : column.Codec.Same(this[column].Value, other[column].Value);

    /// <exception cref="InvalidOperationException">A column holds what its member cannot. The value is left out of the message, which is logged.</exception>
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
