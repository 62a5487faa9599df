using PatchDelta.Sql.Codecs;
using PatchDelta.Sql.Dialects;
using PatchDelta.Sql.Mapping;
using PatchDelta.Sql.Statements;

namespace PatchDelta.Sql.Running;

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
        var dialect = table.Dialect;
        var usesInstant = false;
        foreach (var assignment in update.Assignments)
        {
            usesInstant |= before[assignment.Column].Kind == ColumnKind.Instant;
        }

        foreach (var column in table.Map.Columns)
        {
            usesInstant |= (column.IsKey || column.IsTimestamp) && before[column].Kind == ColumnKind.Instant;
        }

        // A SELECT, because RETURNING misses what triggers do afterwards, and MariaDB has none.
        var sql =
            $"{(usesInstant ? dialect.InUtc(update.Sql) : update.Sql)}; {dialect.Results.AfterUpdate}{table.Select(update.Where)}";
        var reader = await session
            .Database.QueryAsync(session.Bounded(sql), update.Parameters, cancellationToken)
            .ConfigureAwait(false);
        UpdateReport report;
        StoredRow? after;
        await using (reader.ConfigureAwait(false))
        {
            report = await dialect.Results.ReadAfterUpdateAsync(reader, cancellationToken).ConfigureAwait(false);
            after = await RowReader.ReadAsync(reader, table, byName: false, cancellationToken).ConfigureAwait(false);
            report = report with { Rows = report.Rows ?? reader.RecordsAffected };
        }

        var refusal =
            report.Failure is { } failure ? Blame.Explain(failure, table.Map, update)
            : after is null ? Refusal.Stale
            : Check(update, after, isCounted: report.Rows > 0, dialect);
        return refusal is null ? (after!.RequireReadable(table.Map), null) : (null, refusal);
    }

    private static Refusal? Check(UpdateStatement update, StoredRow after, bool isCounted, Dialect dialect)
    {
        Refusal? refusal = null;
        foreach (var assignment in update.Assignments)
        {
            // No row counted can also mean a row that already had the values, or a view with a trigger. Then the values
            // decide.
            switch (Fidelity.Of(assignment, after[assignment.Column], dialect))
            {
                case not Kept.AsSent when !isCounted && !after[assignment.Column].IsUnreadable:
                    return Refusal.Stale;
                case Kept.Damaged:
                    refusal = Refusal.Of(refusal, assignment.Column, ColumnCodec.Unstorable);
                    break;
            }
        }

        return refusal;
    }
}
