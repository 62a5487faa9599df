using System.Data.Common;
using System.Text;
using PatchDelta.Sql.Dialects;
using PatchDelta.Sql.Statements;

namespace PatchDelta.Sql.Execution;

/// <summary>
/// Runs the UPDATEs of many locked rows in their order, in one round trip unless the driver needs more. Where one is
/// refused or passed over, it finds out which, and goes on with the rest. It serves one run.
/// </summary>
internal sealed class BatchWriter(
    ConnectionTransaction session,
    TableSql table,
    RowEdit[] rows,
    CancellationToken cancellationToken
)
{
    private readonly UpdateReport[] _reports = new UpdateReport[rows.Length];
    private readonly FailureSearch _search = new(
        session,
        table.Dialect.Locks.UnsafeIndexQuery is null ? UndoMode.Savepoint : UndoMode.KeepWrites,
        cancellationToken
    );

    private DatabaseError? _latest;

    // The UPDATE that was taken for the latest failure's, though others were sent with it.
    private int? _presumed;

    // Where writes are kept, the UPDATEs before this one have their reports and must not run again.
    private int _next;

    /// <summary>What has ended the whole transaction, if anything has. Some UPDATEs then have no report.</summary>
    public DatabaseError? EndedBy =>
        _search.HasEnded ? _latest ?? new DatabaseError(DatabaseErrorKind.Unreachable, "connection") : null;

    /// <summary>For each UPDATE, its count of rows or its refusal.</summary>
    /// <exception cref="DbException">The database failed for another reason than the data.</exception>
    public async Task<UpdateReport[]> WriteAsync()
    {
        Statement[] statements = [.. rows.Select(StatementFor)];
        foreach (var command in Statement.InCommands(statements, table.Dialect))
        {
            await _search
                .RunAsync(command, _search.Undo == UndoMode.KeepWrites ? TryRestAsync : TryAsync)
                .ConfigureAwait(false);
        }

        // An error that breaks the connection may be the whole command's.
        if (_search.HasEnded && _presumed is { } index)
        {
            _reports[index] = default;
        }

        return _reports;
    }

    private Statement StatementFor(RowEdit row, int index) =>
        new(index, RowWriter.TextOf(table, row), row.Update!.ParameterList);

    private async Task<bool> TryAsync(ArraySegment<Statement> command)
    {
        var report = await RunOrExplainAsync(command).ConfigureAwait(false);
        var isSettled = command.Count == 1 || SpeaksForEach(report, command.Count);
        if (isSettled)
        {
            Report(command, report);
        }

        _latest = report.Failure;
        return isSettled && report.Failure is null;
    }

    /// <summary>
    /// Runs those of the UPDATEs that have not run. After a refusal the rest go in halves, so that many refusals do not
    /// each send all that follows.
    /// </summary>
    private async Task<bool> TryRestAsync(ArraySegment<Statement> command)
    {
        var end = command[^1].Index + 1;
        if (_next >= end)
        {
            return true;
        }

        var rest = command[^(end - _next)..];
        try
        {
            await RunAndReportEachAsync(rest).ConfigureAwait(false);
            return true;
        }
        catch (DbException e) when (!cancellationToken.IsCancellationRequested && _next < end)
        {
            if (Explain(e, command[^(end - _next)..][..1]) is not { } failure)
            {
                throw;
            }

            _latest = failure;
            _presumed = rest.Count > 1 ? _next : null;
            _reports[_next++] = new UpdateReport(null, failure);
            return false;
        }
    }

    /// <summary>The count is of all the UPDATEs together, so it must be all or none.</summary>
    private static bool SpeaksForEach(UpdateReport report, int count) =>
        report.Failure is null && (report.Rows <= 0 || report.Rows == count);

    private void Report(ArraySegment<Statement> command, UpdateReport report)
    {
        foreach (var statement in command)
        {
            _reports[statement.Index] = report;
        }
    }

    private async Task<UpdateReport> RunOrExplainAsync(ArraySegment<Statement> command)
    {
        try
        {
            return await RunAsync(MergedUpdates.Of(command, table)).ConfigureAwait(false);
        }
        catch (DbException e) when (!cancellationToken.IsCancellationRequested)
        {
            if (Explain(e, command) is not { } failure)
            {
                throw;
            }

            return new UpdateReport(null, failure);
        }
    }

    /// <summary>Null for an error that is not about the data. It throws if the error has a known cause.</summary>
    private DatabaseError? Explain(DbException error, ArraySegment<Statement> suspects)
    {
        if (table.Dialect.Errors.MeansTransactionEnded(error))
        {
            throw WriteTransaction.TransactionEnded(error);
        }

        foreach (var statement in suspects)
        {
            RowWriter.Explain(error, table, rows[statement.Index].Update!);
        }

        return DatabaseError.Of(error, table.Dialect, table.Map) is { IsAboutData: true } failure ? failure : null;
    }

    private async Task<DbDataReader> SendAsync(ArraySegment<Statement> command)
    {
        var sql = new StringBuilder(session.Bounded(_search.Begin()));
        if (!table.Dialect.Results.CountsOnlyWrites)
        {
            await session.Database.ExecuteAsync(sql.ToString(), null, cancellationToken).ConfigureAwait(false);
            sql.Clear();
        }

        foreach (var statement in command)
        {
            sql.Append(statement.Sql);
        }

        var parameters = Statement.ParametersOf(command, table.Dialect);
        return await session.Database.QueryAsync(sql.ToString(), parameters, cancellationToken).ConfigureAwait(false);
    }

    /// <summary>Each UPDATE's warnings come before the next one's error, which shows how far the command got.</summary>
    private async Task RunAndReportEachAsync(ArraySegment<Statement> command)
    {
        var reader = await SendAsync(command).ConfigureAwait(false);
        using var sent = reader.Command();
        await using (reader.ConfigureAwait(false))
        {
            var counted = 0;
            foreach (var statement in command)
            {
                var failure = await table
                    .Dialect.Results.ReadWarningsAsync(reader, cancellationToken)
                    .ConfigureAwait(false);
                _reports[statement.Index] = new UpdateReport(reader.RecordsAffected - counted, failure);
                counted = reader.RecordsAffected;
                _next++;
                _ = await reader.NextResultAsync(cancellationToken).ConfigureAwait(false);
            }
        }
    }

    private async Task<UpdateReport> RunAsync(ArraySegment<Statement> command)
    {
        var results = table.Dialect.Results;
        var reader = await SendAsync(command).ConfigureAwait(false);
        using var sent = reader.Command();
        await using (reader.ConfigureAwait(false))
        {
            var all = default(UpdateReport);
            for (var i = 0; i < command.Count; i++)
            {
                var one = await results.ReadAfterUpdateAsync(reader, cancellationToken).ConfigureAwait(false);
                all = new UpdateReport(i == 0 ? one.Rows : all.Rows + one.Rows, all.Failure ?? one.Failure);
            }

            while (await reader.NextResultAsync(cancellationToken).ConfigureAwait(false)) { }

            return all with
            {
                Rows = all.Rows ?? reader.RecordsAffected,
            };
        }
    }
}
