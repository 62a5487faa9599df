using System.Data.Common;
using Newtonsoft.Json.Linq;
using PatchDelta.Sql.Codecs;
using PatchDelta.Sql.Dialects;
using PatchDelta.Sql.Mapping;
using PatchDelta.Sql.Statements;

namespace PatchDelta.Sql.Running;

/// <summary>Reads one row or none through the mapping.</summary>
internal static class RowReader
{
    private const int LargeDocument = 100_000;

    /// <summary>Reads the result of one of the table's own statements, which find a row by its key.</summary>
    /// <param name="reader">At the result to read, or before it.</param>
    /// <param name="table">The mapping.</param>
    /// <param name="cancellationToken">Cancels the read.</param>
    /// <param name="written">The UPDATE that this reads back, if any.</param>
    public static async ValueTask<StoredRow?> ReadAsync(
        DbDataReader reader,
        TableSql table,
        CancellationToken cancellationToken,
        UpdateStatement? written = null
    )
    {
        await reader.SkipToRowsAsync(cancellationToken).ConfigureAwait(false);
        if (!await reader.ReadAsync(cancellationToken).ConfigureAwait(false))
        {
            return null;
        }

        var row = Read(reader, table, ordinals: null, written);
        if (await reader.ReadAsync(cancellationToken).ConfigureAwait(false))
        {
            throw new InvalidOperationException(
                $"The key of {table.Map.Type.Name} finds more than one row of '{table.Map.FullName}', so nothing was written. Map a key that is unique."
            );
        }

        return row;
    }

    /// <summary>Reads the current row. With no ordinals, its columns stand in the mapping's order.</summary>
    public static StoredRow Read(DbDataReader reader, TableSql table, int[]? ordinals, UpdateStatement? written = null)
    {
        var columns = table.Map.Columns;
        var cells = new Cell[columns.Length];
        for (var i = 0; i < cells.Length; i++)
        {
            cells[i] = ReadCell(reader, ordinals?[i] ?? i, columns[i], table.Dialect, written);
        }

        return new StoredRow(cells);
    }

    public static Cell ReadCell(
        DbDataReader reader,
        int ordinal,
        ColumnMap column,
        Dialect dialect,
        UpdateStatement? written = null
    )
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

        if (raw is string { Length: > LargeDocument } text && FindWritten(written, column, text) is { } same)
        {
            return new Cell(raw, same.Stored, same.Value, kind);
        }

        var isReadable = column.Codec.TryRead(raw, out var stored, out var value);
        return isReadable ? new Cell(raw, stored, value, kind) : new Cell(raw, null, null, kind);
    }

    /// <summary>Free-form JSON that came back as it was written. Parsing it again would hold it in memory once more.</summary>
    private static Assignment? FindWritten(UpdateStatement? written, ColumnMap column, string text)
    {
        foreach (var assignment in written?.Assignments ?? [])
        {
            if (assignment.Column == column && assignment is { Value: JContainer, Stored: JsonDocumentValue document })
            {
                return document.Text == text ? assignment : null;
            }
        }

        return null;
    }

    private static bool IsTime(Type type)
    {
        var isMoment = type == typeof(DateTime) || type == typeof(DateTimeOffset);
        var isClock = type == typeof(TimeSpan) || type == typeof(TimeOnly);
        return isMoment || isClock;
    }
}
