using System.Data.Common;
using Newtonsoft.Json.Linq;
using PatchDelta.Sql.Codecs;
using PatchDelta.Sql.Dialects;
using PatchDelta.Sql.Mapping;
using PatchDelta.Sql.Statements;
using PatchDelta.Values;

namespace PatchDelta.Sql.Execution;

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

        table.RequireSameTypes(reader);
        var row = Read(reader, table, ordinals: null, written);
        if (await reader.ReadAsync(cancellationToken).ConfigureAwait(false))
        {
            throw KeyIsNotUnique(table);
        }

        return row;
    }

    public static InvalidOperationException KeyIsNotUnique(TableSql table) =>
        new(
            $"The key of {table.Map.Type.Name} matches more than one row of '{table.Map.FullName}', "
                + "so nothing was written. Map a key that is unique."
        );

    /// <summary>Reads the current row. With no ordinals, it is a result of the table's own SELECT.</summary>
    /// <param name="reader">At the row.</param>
    /// <param name="table">The mapping.</param>
    /// <param name="ordinals">Where each declared column is. The others then have no reading.</param>
    /// <param name="written">The UPDATE that this reads back, if any.</param>
    public static StoredRow Read(DbDataReader reader, TableSql table, int[]? ordinals, UpdateStatement? written = null)
    {
        var columns = table.Map.Selected;
        var cells = new ColumnValue[columns.Length];
        for (var i = 0; i < cells.Length; i++)
        {
            if (columns[i].Found is null)
            {
                cells[i] = ReadCell(reader, ordinals?[i] ?? i, columns[i], table.Dialect, written);
            }
            else
            {
                cells[i] = ordinals is null ? ReadFound(reader, columns[i], table) : ColumnValue.Absent;
            }
        }

        return new StoredRow(table.Map, cells);
    }

    public static ColumnValue ReadCell(
        DbDataReader reader,
        int ordinal,
        SelectedColumn column,
        Dialect dialect,
        UpdateStatement? written = null
    )
    {
        var type = column.Codec.StoredType;
        var kind = IsTime(type) ? dialect.KindOf(reader, ordinal, column.Facts) : ColumnKind.Other;
        object raw;
        try
        {
            var own = dialect.ReadsAppTypes
                ? (column.Codec as SerializedValueCodec)?.ReadWithDriver(reader, ordinal)
                : null;
            raw = own ?? dialect.Read(reader, ordinal, type, kind);
            raw = column.Facts is { Family: ColumnFamily.Float } facts ? dialect.Narrow(raw, facts) : raw;
        }
        catch (Exception e)
            when (e is InvalidCastException or OverflowException or ArgumentOutOfRangeException or FormatException)
        {
            // The column holds what no .NET type of the driver's does, such as a time that it rounded up to 24:00.
            return new ColumnValue(e, null, null, kind);
        }

        if (raw is DBNull)
        {
            return new ColumnValue(null, null, null, kind);
        }

        if (raw is string { Length: > LargeDocument } text && FindWritten(written, column, text) is { } same)
        {
            return new ColumnValue(raw, same.Stored, same.Value, kind);
        }

        var isReadable = column.Codec.TryRead(raw, out var stored, out var value);
        return isReadable ? new ColumnValue(raw, stored, value, kind) : new ColumnValue(raw, null, null, kind);
    }

    /// <summary>
    /// Free-form JSON that came back as it was written. Parsing it again would hold it in memory once more.
    /// </summary>
    private static Assignment? FindWritten(UpdateStatement? written, SelectedColumn column, string text)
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

    /// <summary>Nothing declares this column, so whatever goes wrong with it costs only its member.</summary>
    private static ColumnValue ReadFound(DbDataReader reader, SelectedColumn column, TableSql table)
    {
        ColumnValue cell;
        try
        {
            cell = ReadCell(reader, column.Index, column, table.Dialect);
        }
        catch (Exception e) when (e is not DbException && Problem.IsRefusal(e))
        {
            cell = new ColumnValue(e, null, null, ColumnKind.Other);
        }

        if (!column.HasReadingIn(cell))
        {
            table.Map.Findings.Add(MappingMessages.LeftOut(column.Found!, cell));
        }

        return cell;
    }

    private static bool IsTime(Type type)
    {
        var isMoment = type == typeof(DateTime) || type == typeof(DateTimeOffset);
        var isClock = type == typeof(TimeSpan) || type == typeof(TimeOnly);
        return isMoment || isClock;
    }
}
