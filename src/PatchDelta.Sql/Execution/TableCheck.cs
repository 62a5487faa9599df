using PatchDelta.Sql.Codecs;
using PatchDelta.Sql.Dialects;
using PatchDelta.Sql.Mapping;
using PatchDelta.Sql.Statements;

namespace PatchDelta.Sql.Execution;

/// <summary>Finds all that keeps a mapping from working with its table. It writes nothing and locks nothing.</summary>
internal static class TableCheck
{
    private const int TriedRows = 100;

    public static async Task<List<string>> FindMismatchesAsync(
        Database database,
        TableSql table,
        CancellationToken cancellationToken
    )
    {
        var map = table.Map;
        var canBeRead = Array.TrueForAll(map.Selected, column => column.Facts is { IsReadable: true });
        var rows = canBeRead ? await ReadSomeAsync(database, table, cancellationToken).ConfigureAwait(false) : [];
        var mismatches = map.Findings.ToArray().Where(finding => finding.IsMismatch).Select(f => f.Message).ToList();
        foreach (var column in map.Selected.Where(column => NeverReads(column, rows, table.Dialect)))
        {
            var cell = rows.Find(row => row[column].IsUnreadable)?[column];
            if (column.Found is { } member)
            {
                mismatches.Add(MappingMessages.LeftOut(member, cell).Message);
            }
            else if (column.Facts is { } facts && ColumnFit.Suits(column.Codec, facts))
            {
                mismatches.Add(MappingMessages.Unreadable(map, (ColumnMap)column, cell).Message);
            }
        }

        var guessed = map.Selected.Where(column => HoldsGuidsAsBytes(column, rows));
        return [.. mismatches, .. guessed.Select(column => MappingMessages.GuidAsBytes(column).Message)];
    }

    private static bool HoldsGuidsAsBytes(SelectedColumn column, List<StoredRow> rows) =>
        column.Facts?.Family == ColumnFamily.Bytes && rows.Exists(row => row[column] is { Raw: byte[], Stored: Guid });

    /// <summary>One bad row is a fault of the data, and no reason to stop an app.</summary>
    private static bool NeverReads(SelectedColumn column, List<StoredRow> rows, Dialect dialect)
    {
        var cells = rows.Select(row => row[column]).Where(cell => cell.Raw is not null).ToList();
        if (cells.Count > 0)
        {
            return cells.TrueForAll(cell => cell.IsUnreadable);
        }

        if (column is not { Codec: SerializedValueCodec { HasConverter: false }, Facts: { } facts })
        {
            return false;
        }

        var driverMayRead = dialect.ReadsAppTypes && (facts.IsArray || !facts.MayHoldText);
        return facts.Family != ColumnFamily.Json && !driverMayRead;
    }

    private static Task<List<StoredRow>> ReadSomeAsync(
        Database database,
        TableSql table,
        CancellationToken cancellation
    )
    {
        var sql = table.Dialect.Catalog.SomeRows(table.SelectList, table.Name, TriedRows);
        return database.ListAsync(sql, null, row => RowReader.Read(row, table, ordinals: null), cancellation);
    }
}
