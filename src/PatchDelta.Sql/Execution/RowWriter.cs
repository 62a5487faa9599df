using System.Data.Common;
using PatchDelta.Sql.Codecs;
using PatchDelta.Sql.Dialects;
using PatchDelta.Sql.Mapping;
using PatchDelta.Sql.Statements;

namespace PatchDelta.Sql.Execution;

/// <summary>Runs an UPDATE on a locked row, and reads it back in the same round trip, with its children if it has any.</summary>
internal static class RowWriter
{
    /// <summary>The row is null if it is not found afterwards.</summary>
    public static async ValueTask<(UpdateReport Report, StoredRow? After)> WriteAsync(
        ConnectionTransaction session,
        TableSql table,
        RowEdit row,
        RelatedRowsReader? related,
        CancellationToken cancellationToken
    )
    {
        // A SELECT, because RETURNING misses what triggers do afterwards, and MariaDB has none.
        var update = row.Update!;
        var sql = session.Bounded(row.ToStatement(table).Text + table.Select(update.Where));
        var parameters = update.ParameterList;
        (sql, parameters) = related?.Follow(sql, parameters, row.Address.Key) ?? (sql, parameters);
        try
        {
            var reader = await session.Database.QueryAsync(sql, parameters, cancellationToken).ConfigureAwait(false);
            using var sent = reader.Command();
            await using (reader.ConfigureAwait(false))
            {
                var report = await table
                    .Dialect.Results.ReadAfterUpdateAsync(reader, cancellationToken)
                    .ConfigureAwait(false);
                var after = await RowReader.ReadAsync(reader, table, cancellationToken, update).ConfigureAwait(false);
                report = report with { Rows = report.Rows ?? reader.RecordsAffected };
                if (related is not null)
                {
                    await related.ReadFollowingAsync(reader).ConfigureAwait(false);
                }

                return (report, after);
            }
        }
        catch (DbException e) when (!cancellationToken.IsCancellationRequested)
        {
            related?.NoteFailure(e);
            Explain(e, table, update);
            throw;
        }
    }

    /// <summary>Throws in the error's place if a column's type explains it.</summary>
    public static void Explain(DbException error, TableSql table, UpdateStatement update)
    {
        if (DatabaseError.Of(error, table.Dialect, table.Map) is not null)
        {
            update.Assignments.ForEach(assignment => table.MarkMayBeStaleFor(assignment.Column));
            return;
        }

        table.MarkMayBeStale();
        foreach (var (column, _, _) in update.Assignments)
        {
            if (column.Facts is { } facts && !ColumnFit.Suits(column.Codec, facts))
            {
                throw new InvalidOperationException(MappingMessages.Unsuited(column, facts).Message, error);
            }

            if (column.Facts is { IsComputed: true })
            {
                throw new InvalidOperationException(MappingMessages.Computed(column).Message, error);
            }
        }
    }
}
