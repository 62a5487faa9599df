using System.Data.Common;
using PatchDelta.Sql.Dialects;
using PatchDelta.Sql.Mapping;
using PatchDelta.Sql.Statements;

namespace PatchDelta.Sql.Execution;

/// <summary>
/// Runs the statements of many rows in their order, in one round trip unless the driver needs more. Where one is
/// refused or passed over, it finds out which, and goes on with the rest. It serves one run.
/// </summary>
internal sealed class BatchWriter(
    ConnectionTransaction session,
    RowStatement[] rows,
    CancellationToken cancellationToken
)
{
    private readonly Dialect _dialect = session.Database.Dialect;
    private readonly UpdateReport[] _reports = new UpdateReport[rows.Length];
    private readonly FailureSearch _search = new(
        session,
        session.Database.Dialect.Locks.UnsafeIndexQuery is null ? UndoMode.Savepoint : UndoMode.KeepWrites,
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
        foreach (var command in Statement.InCommands(statements, _dialect))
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

    /// <summary>
    /// Sends the statements and then their parent's in one command. If any fails or misses its row, all are undone, and
    /// it gives false. No table may have a trigger, since only the sum of their counts is known.
    /// </summary>
    /// <param name="parent">Has a report afterwards, if this succeeds.</param>
    /// <param name="startOver">See <see cref="FailureSearch.StartOver"/>.</param>
    public async Task<bool> TryWriteBeforeAsync(RowWriter parent, Func<Task>? startOver)
    {
        Statement[] statements = [.. rows.Select(StatementFor)];
        if (Statement.InCommands(statements, _dialect).First().Count < statements.Length)
        {
            return false;
        }

        _search.StartOver = startOver;
        try
        {
            var report = await RunAsync(Merged(statements), parent).ConfigureAwait(false);
            if (report.Rows == rows.Length + parent.Updates)
            {
                parent.Report = new UpdateReport(parent.Updates, null);
                return true;
            }
        }
        catch (DbException e) when (_dialect.Errors.MeansTransactionEnded(e))
        {
            throw WriteTransaction.TransactionEnded(e);
        }
        catch (DbException e) when (!cancellationToken.IsCancellationRequested && !MeansUnavailable(e))
        {
            // Sent apart, the statements show whose error it is.
        }

        parent.Forget();
        await _search.UndoAsync().ConfigureAwait(false);
        _search.ThrowIfEnded();
        return false;
    }

    private static Statement StatementFor(RowStatement row, int index) =>
        new(index, row.Text, row.Statement.ParameterList);

    private bool MeansUnavailable(DbException error) =>
        _dialect.Errors.Classify(error)?.Kind is DatabaseErrorKind.Busy or DatabaseErrorKind.Unreachable;

    private ArraySegment<Statement> Merged(ArraySegment<Statement> command)
    {
        var table = rows[command[0].Index].Table;
        var areAlike = command.All(statement => rows[statement.Index] is { IsUpdate: true } row && row.Table == table);
        return areAlike ? MergedUpdates.Of(command, table) : command;
    }

    /// <summary>It leaves the reader on the key's result.</summary>
    private async Task ReadKeyAsync(DbDataReader reader, RowStatement row)
    {
        await reader.SkipToRowsAsync(cancellationToken).ConfigureAwait(false);
        var hasRow = await reader.ReadAsync(cancellationToken).ConfigureAwait(false);
        row.Key =
            hasRow && reader.GetValue(0) is not DBNull and var key ? RowKey.Convert(row.GeneratedKey!, key) : null;
    }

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
            return await RunAsync(Merged(command)).ConfigureAwait(false);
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
        if (_dialect.Errors.MeansTransactionEnded(error))
        {
            throw WriteTransaction.TransactionEnded(error);
        }

        foreach (var statement in suspects)
        {
            RowWriter.Explain(error, rows[statement.Index].Table, rows[statement.Index].Statement);
        }

        return DatabaseError.Of(error, _dialect, rows[suspects[0].Index].Table.Map) is { IsAboutData: true } failure
            ? failure
            : null;
    }

    private async Task<DbDataReader> SendAsync(ArraySegment<Statement> command)
    {
        var first = session.Bounded(_search.Begin());
        if (!_dialect.Results.CountsOnlyWrites)
        {
            await session.Database.ExecuteAsync(first, null, cancellationToken).ConfigureAwait(false);
            first = "";
        }

        var sql = string.Concat([first, .. command.Select(statement => statement.Sql)]);
        var parameters = Statement.ParametersOf(command, _dialect);
        return await session.Database.QueryAsync(sql, parameters, cancellationToken).ConfigureAwait(false);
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
                var failure = await _dialect.Results.ReadWarningsAsync(reader, cancellationToken).ConfigureAwait(false);
                _reports[statement.Index] = new UpdateReport(reader.RecordsAffected - counted, failure);
                counted = reader.RecordsAffected;
                _next++;
                if (rows[statement.Index] is { GeneratedKey: not null } insert)
                {
                    _ = await reader.NextResultAsync(cancellationToken).ConfigureAwait(false);
                    await ReadKeyAsync(reader, insert).ConfigureAwait(false);
                }

                _ = await reader.NextResultAsync(cancellationToken).ConfigureAwait(false);
            }
        }
    }

    private async Task<UpdateReport> RunAsync(ArraySegment<Statement> command, RowWriter? parent = null)
    {
        var results = _dialect.Results;
        var whole = parent?.Compose() is var (sql, parameters)
            ? (Statement[])[.. command, new(-1, sql, parameters)]
            : command;
        var reader = await SendAsync(whole).ConfigureAwait(false);
        using var sent = reader.Command();
        await using (reader.ConfigureAwait(false))
        {
            var all = default(UpdateReport);
            for (var i = 0; i < command.Count; i++)
            {
                var one = await results.ReadAfterUpdateAsync(reader, cancellationToken).ConfigureAwait(false);
                all = new UpdateReport(i == 0 ? one.Rows : all.Rows + one.Rows, all.Failure ?? one.Failure);
                if (rows[command[i].Index] is { GeneratedKey: not null } insert)
                {
                    await ReadKeyAsync(reader, insert).ConfigureAwait(false);
                    _ = await reader.NextResultAsync(cancellationToken).ConfigureAwait(false);
                }
            }

            if (parent is not null)
            {
                await parent.ReadAsync(reader).ConfigureAwait(false);
            }

            while (await reader.NextResultAsync(cancellationToken).ConfigureAwait(false)) { }

            return all with
            {
                Rows = all.Rows ?? reader.RecordsAffected,
            };
        }
    }
}
