using System.Data;
using System.Data.Common;
using PatchDelta.Model;
using PatchDelta.Sql.Codecs;
using PatchDelta.Sql.Dialects;
using PatchDelta.Sql.Mapping;

namespace PatchDelta.Sql.Schema;

/// <summary>Asks a database for a table's columns, and for how those that hold an enum as text spell it.</summary>
internal static class TableSchemaReader
{
    private const int SampledRows = 200;

    /// <exception cref="TurnTimeoutException">The whole table is locked for longer than the time-out.</exception>
    public static async Task<TableFacts> RunAsync(
        Database database,
        TableMap map,
        TimeSpan lockTimeout,
        CancellationToken cancellationToken
    )
    {
        // An open connection may be in the caller's transaction, which has its own time-outs.
        if (database.Connection.State != ConnectionState.Closed)
        {
            return await DescribeAsync(database, map, cancellationToken).ConfigureAwait(false);
        }

        await database.Connection.OpenAsync(cancellationToken).ConfigureAwait(false);
        using var limit = CancellationTokenSource.CreateLinkedTokenSource(cancellationToken);
        try
        {
            // A short lock time-out is not meant for a first query, which may have to load and plan much.
            limit.CancelAfter(Math.Max((int)lockTimeout.TotalMilliseconds, 2000));
            return await DescribeAsync(database, map, limit.Token).ConfigureAwait(false);
        }
        catch (Exception e) when (e is OperationCanceledException or DbException && limit.IsCancellationRequested)
        {
            cancellationToken.ThrowIfCancellationRequested();
            throw new TurnTimeoutException();
        }
        finally
        {
            await database.Connection.CloseAsync().ConfigureAwait(false);
        }
    }

    private static async Task<TableFacts> DescribeAsync(
        Database database,
        TableMap map,
        CancellationToken cancellationToken
    )
    {
        var dialect = database.Dialect;
        var table = await dialect
            .Catalog.DescribeAsync(database, map.Schema, map.Name, cancellationToken)
            .ConfigureAwait(false);
        var sampled = EnumColumnsOf(map, table).Where(column => column is { IsReadable: true, Labels: null }).ToList();
        if (sampled.Count == 0)
        {
            return table;
        }

        var list = string.Join(
            ", ",
            sampled.Select(column => dialect.Catalog.AsText(dialect.Quote(column.Name), column))
        );
        var sql = dialect.Catalog.SomeRows(list, dialect.Quote(map.Schema, map.Name), SampledRows);
        var rows = await CatalogRules
            .ReadAsync(database, sql, sampled.Count, [], cancellationToken)
            .ConfigureAwait(false);
        return table with { Columns = Array.ConvertAll(table.Columns, WithSamples) };

        ColumnFacts WithSamples(ColumnFacts column)
        {
            var at = sampled.IndexOf(column);
            return at < 0 ? column : column with { Samples = [.. rows.Select(row => row[at]).OfType<string>()] };
        }
    }

    private static IEnumerable<ColumnFacts> EnumColumnsOf(TableMap map, TableFacts table)
    {
        var declared = map.Columns.Where(c => c.Codec is not HandlerCodec).Select(c => (c.Name, c.Path.Last.ValueType));
        foreach (var (name, type) in declared.Concat(map.Unmapped.Select(member => (member.Column, member.ValueType))))
        {
            if (table.Find(name) is not { MayHoldText: true } column)
            {
                continue;
            }

            var single = column.IsArray ? Collection.Of(type)?.ItemType : type;
            if (single is not null && (Nullable.GetUnderlyingType(single) ?? single).IsEnum)
            {
                yield return column;
            }
        }
    }
}
