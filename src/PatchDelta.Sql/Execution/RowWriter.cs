using System.Data.Common;
using PatchDelta.Sql.Codecs;
using PatchDelta.Sql.Dialects;
using PatchDelta.Sql.Mapping;
using PatchDelta.Sql.Statements;

namespace PatchDelta.Sql.Execution;

/// <summary>
/// Runs an UPDATE on a locked row, and reads it back in the same round trip, with its children if it has any. Its
/// statements can also follow those of its children in one command.
/// </summary>
internal sealed class RowWriter(
    TableSql table,
    RowEdit row,
    RelatedRowsReader? related,
    CancellationToken cancellationToken
)
{
    /// <summary>None if only the row's children change. The row is then only read.</summary>
    public int Updates => row.Update is null ? 0 : 1;

    /// <summary>What the database said of the UPDATE. Null until it has run.</summary>
    public UpdateReport? Report { get; set; }

    /// <summary>Null if the row is not found afterwards.</summary>
    public StoredRow? After { get; private set; }

    public async ValueTask WriteAsync(ConnectionTransaction session)
    {
        var (sql, parameters) = Compose();
        try
        {
            var reader = await session
                .Database.QueryAsync(session.Bounded(sql), parameters, cancellationToken)
                .ConfigureAwait(false);
            using var sent = reader.Command();
            await using (reader.ConfigureAwait(false))
            {
                var report = await table
                    .Dialect.Results.ReadAfterUpdateAsync(reader, cancellationToken)
                    .ConfigureAwait(false);
                await ReadAsync(reader).ConfigureAwait(false);
                Report = report with { Rows = report.Rows ?? reader.RecordsAffected };
            }
        }
        catch (DbException e) when (!cancellationToken.IsCancellationRequested)
        {
            related?.NoteFailure(e);
            Explain(e, table, row.Update!);
            throw;
        }
    }

    public (string Sql, ParameterList Parameters) Compose()
    {
        var parameters = row.Update?.ParameterList ?? new ParameterList(table.Dialect);

        // A SELECT, because RETURNING misses what triggers do afterwards, and MariaDB has none.
        var sql = row.Update is { } update
            ? row.ToStatement(table).Text + table.Select(update.Where)
            : table.Select(WhereClause.For(table, row.Address, parameters)!);
        return related?.Follow(sql, parameters, row.Address.Key) ?? (sql, parameters);
    }

    /// <summary>Reads the results of the queries that <see cref="Compose"/> gave.</summary>
    public async ValueTask ReadAsync(DbDataReader reader)
    {
        After = await RowReader.ReadAsync(reader, table, cancellationToken, row.Update).ConfigureAwait(false);
        if (related is not null)
        {
            await related.ReadFollowingAsync(reader).ConfigureAwait(false);
        }
    }

    /// <summary>For when the command that it was a part of has been undone.</summary>
    public void Forget() => related?.StopFollowing();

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
