using System.Data.Common;
using PatchDelta.Sql.Codecs;
using PatchDelta.Sql.Dialects;
using PatchDelta.Sql.Mapping;
using PatchDelta.Sql.Statements;

namespace PatchDelta.Sql.Running;

/// <summary>Reads one row or none through the mapping.</summary>
internal static class RowReader
{
    /// <param name="reader">At the result to read, or before it.</param>
    /// <param name="table">The mapping.</param>
    /// <param name="byName">The query is the app's, so its columns can stand in any order.</param>
    /// <param name="cancellationToken">Cancels the read.</param>
    public static async ValueTask<StoredRow?> ReadAsync(
        DbDataReader reader,
        TableSql table,
        bool byName,
        CancellationToken cancellationToken
    )
    {
        await reader.SkipToRowsAsync(cancellationToken).ConfigureAwait(false);
        if (!await reader.ReadAsync(cancellationToken).ConfigureAwait(false))
        {
            return null;
        }

        var row = Read(reader, table, byName ? OrdinalsOf(reader, table.Map) : null);
        return !await reader.ReadAsync(cancellationToken).ConfigureAwait(false)
            ? row
            : throw new InvalidOperationException(
                byName
                    ? $"The loader's query for {table.Map.Type.Name} found more than one row. It must find one or none."
                    : $"The key of {table.Map.Type.Name} finds more than one row of '{table.Map.FullName}', so nothing was written. Map a key that is unique."
            );
    }

    private static StoredRow Read(DbDataReader reader, TableSql table, int[]? ordinals)
    {
        var columns = table.Map.Columns;
        var cells = new Cell[columns.Length];
        for (var i = 0; i < cells.Length; i++)
        {
            cells[i] = ReadCell(reader, ordinals?[i] ?? i, columns[i], table.Dialect);
        }

        return new StoredRow(cells);
    }

    private static Cell ReadCell(DbDataReader reader, int ordinal, ColumnMap column, Dialect dialect)
    {
        var type = column.Codec.StoredType;
        var kind = IsTime(type) ? dialect.KindOf(reader, ordinal) : ColumnKind.Other;
        object raw;
        try
        {
            raw = dialect.Read(reader, ordinal, type, kind);
        }
        catch (Exception e)
            when (e is InvalidCastException or OverflowException or ArgumentOutOfRangeException or FormatException)
        {
            // The column holds what no .NET type of the driver's does, such as a time that it rounded up to 24:00.
            return new Cell(e, null, null, kind);
        }

        if (raw is DBNull)
        {
            return new Cell(null, null, null, kind);
        }

        var isReadable = column.Codec.TryRead(raw, out var stored, out var value);
        return isReadable ? new Cell(raw, stored, value, kind) : new Cell(raw, null, null, kind);
    }

    private static bool IsTime(Type type)
    {
        var isMoment = type == typeof(DateTime) || type == typeof(DateTimeOffset);
        var isClock = type == typeof(TimeSpan) || type == typeof(TimeOnly);
        return isMoment || isClock;
    }

    private static int[] OrdinalsOf(DbDataReader reader, TableMap map)
    {
        var names = new string[reader.FieldCount];
        for (var i = 0; i < names.Length; i++)
        {
            names[i] = reader.GetName(i);
        }

        var ordinals = Array.ConvertAll(map.Columns, c =>
            Array.IndexOf(names, c.Name) is >= 0 and var exact
                ? exact
                : Array.FindIndex(names, n => n.Equals(c.Name, StringComparison.OrdinalIgnoreCase))
        );
        return !ordinals.Contains(-1)
            ? ordinals
            : throw new InvalidOperationException(
                $"The loader's query for {map.Type.Name} has no column for {string.Join(", ", map.Columns.Where(c => ordinals[c.Index] < 0).Select(c => $"'{c.Name}'"))}. Select every mapped column, or mark the property [NotMapped]."
            );
    }
}
