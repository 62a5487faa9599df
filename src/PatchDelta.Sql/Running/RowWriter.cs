using System.Data.Common;
using PatchDelta.Sql.Codecs;
using PatchDelta.Sql.Dialects;
using PatchDelta.Sql.Mapping;
using PatchDelta.Sql.Statements;

namespace PatchDelta.Sql.Running;

/// <summary>An UPDATE of a locked row, and that row as it is.</summary>
internal readonly record struct RowUpdate(UpdateStatement Update, StoredRow Before);

/// <summary>
/// Runs an UPDATE on a locked row, reads the row back in the same round trip, and checks what the columns kept.
/// </summary>
internal static class RowWriter
{
    /// <summary>Gives the row as stored, or a refusal, after which the caller must roll back.</summary>
    public static async ValueTask<(StoredRow? Row, Refusal? Refusal)> WriteAsync(
        WriteSession session,
        TableSql table,
        UpdateStatement update,
        StoredRow before,
        CancellationToken cancellationToken
    )
    {
        UpdateReport report;
        StoredRow? after;
        try
        {
            (report, after) = await RunAsync(session, table, update, before, cancellationToken).ConfigureAwait(false);
        }
        catch (DbException e) when (!cancellationToken.IsCancellationRequested)
        {
            Explain(e, table, update);
            throw;
        }

        return await CheckAsync(
                session.Database,
                table,
                new RowUpdate(update, before),
                report,
                after,
                cancellationToken
            )
            .ConfigureAwait(false);
    }

    /// <summary>The UPDATE and the query that follows each, with their semicolons.</summary>
    public static string TextOf(TableSql table, UpdateStatement update, StoredRow before)
    {
        var updating = RunsInUtc(table.Map, update, before) ? table.Dialect.InUtc(update.Sql) : update.Sql;
        return $"{updating}; {table.Dialect.Results.AfterUpdate}";
    }

    /// <summary>Holds the row that was read back, if one was, against what was written.</summary>
    public static async ValueTask<(StoredRow? Row, Refusal? Refusal)> CheckAsync(
        Database database,
        TableSql table,
        RowUpdate written,
        UpdateReport report,
        StoredRow? after,
        CancellationToken cancellationToken
    )
    {
        var (update, before) = written;
        if (report.Failure is { } failure)
        {
            return (null, Blame.Explain(failure, table.Map, update));
        }

        if (after is null)
        {
            var explaining = Blame.ExplainAbsenceAsync(
                database,
                table,
                update,
                isCounted: report.Rows > 0,
                cancellationToken
            );
            return (null, await explaining.ConfigureAwait(false));
        }

        var evidence = new UpdateEvidence(database, table, update, before, after);
        if (!await evidence.ShowsUpdateAsync(isCounted: report.Rows > 0, cancellationToken).ConfigureAwait(false))
        {
            return (null, Refusal.Stale);
        }

        var damage = FindDamage(update, after, table.Dialect);
        return damage is null ? (after.RequireReadable(table.Map), null) : (null, damage);
    }

    /// <summary>Throws in the error's place if a column's type explains it.</summary>
    public static void Explain(DbException error, TableSql table, UpdateStatement update)
    {
        if (Failure.Of(error, table.Dialect, table.Map) is not null)
        {
            update.Assignments.ForEach(assignment => table.DoubtIfItDecides(assignment.Column));
            return;
        }

        table.Doubt();
        foreach (var (column, _, _) in update.Assignments)
        {
            if (column.Facts is { } facts && !ColumnFit.Suits(column.Codec, facts))
            {
                throw new InvalidOperationException(Advice.Unsuited(column, facts).Message, error);
            }

            if (column.Facts is { IsComputed: true })
            {
                throw new InvalidOperationException(Advice.Computed(column).Message, error);
            }
        }
    }

    private static async ValueTask<(UpdateReport Report, StoredRow? After)> RunAsync(
        WriteSession session,
        TableSql table,
        UpdateStatement update,
        StoredRow before,
        CancellationToken cancellationToken
    )
    {
        var results = table.Dialect.Results;

        // A SELECT, because RETURNING misses what triggers do afterwards, and MariaDB has none.
        var sql = session.Bounded(TextOf(table, update, before) + table.Select(update.Where));
        var reader = await session
            .Database.QueryAsync(sql, update.ParameterList, cancellationToken)
            .ConfigureAwait(false);
        using var sent = reader.Command();
        await using (reader.ConfigureAwait(false))
        {
            var report = await results.ReadAfterUpdateAsync(reader, cancellationToken).ConfigureAwait(false);
            var after = await RowReader.ReadAsync(reader, table, cancellationToken, update).ConfigureAwait(false);
            return (report with { Rows = report.Rows ?? reader.RecordsAffected }, after);
        }
    }

    /// <summary>
    /// Only UTC can name each instant, also where clocks go back. But a column that takes the connection's clock must
    /// get that.
    /// </summary>
    private static bool RunsInUtc(TableMap map, UpdateStatement update, StoredRow before) =>
        UsesInstant(map, update, before) && map.Facts?.Columns.Any(column => column.TakesLocalClock) != true;

    /// <summary>Whether the UPDATE sets or compares a column that converts from the connection's time zone.</summary>
    private static bool UsesInstant(TableMap map, UpdateStatement update, StoredRow before)
    {
        var usesInstant = false;
        foreach (var assignment in update.Assignments)
        {
            usesInstant |= before[assignment.Column].Kind == ColumnKind.Instant;
        }

        foreach (var column in map.Columns)
        {
            var isCompared = column.IsKey || column.IsTimestamp;
            usesInstant |= isCompared && before[column].Kind == ColumnKind.Instant;
        }

        return usesInstant;
    }

    private static Refusal? FindDamage(UpdateStatement update, StoredRow after, Dialect dialect)
    {
        Refusal? refusal = null;
        foreach (var assignment in update.Assignments)
        {
            if (Fidelity.Of(assignment, after[assignment.Column], dialect) == Kept.Damaged)
            {
                refusal = Refusal.Of(refusal, assignment.Column, ColumnCodec.Unstorable);
            }
        }

        return refusal;
    }
}
