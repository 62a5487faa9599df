using System.Data.Common;
using System.Text;
using PatchDelta.Sql.Dialects;
using PatchDelta.Sql.Statements;

namespace PatchDelta.Sql.Running;

/// <summary>
/// Runs the UPDATEs of many locked rows in their order, in one round trip unless the driver needs more. Where one is
/// refused or passed over, it finds out which, and goes on with the rest. It serves one run.
/// </summary>
internal sealed class BatchWriter(
    WriteSession session,
    TableSql table,
    RowUpdate[] updates,
    CancellationToken cancellationToken
)
{
    private readonly UpdateReport[] _reports = new UpdateReport[updates.Length];
    private readonly Attempts _attempts = new(table.Dialect.Locks);

    /// <summary>What has ended the whole transaction, if anything has. Some UPDATEs then have no report.</summary>
    public Failure? EndedBy { get; private set; }

    /// <summary>For each UPDATE, its count of rows or its refusal.</summary>
    /// <exception cref="DbException">The database failed for another reason than the data.</exception>
    public async Task<UpdateReport[]> WriteAsync()
    {
        Statement[] statements = [.. updates.Select(StatementFor)];
        foreach (var command in Statement.InCommands(statements, table.Dialect))
        {
            await Halving.RunAsync(command, TryAsync).ConfigureAwait(false);
        }

        return _reports;
    }

    private Statement StatementFor(RowUpdate row, int index) =>
        new(index, RowWriter.TextOf(table, row.Update, row.Before), row.Update.ParameterList);

    private async Task<bool> TryAsync(ArraySegment<Statement> command)
    {
        if (EndedBy is not null)
        {
            return true;
        }

        var report = await RunOrExplainAsync(command).ConfigureAwait(false);
        var isSettled = command.Count == 1 || SpeaksForEach(report, command.Count);
        if (isSettled)
        {
            Report(command, report);
        }

        var mustUndo = !isSettled || report.Failure is not null;
        if (mustUndo && !await _attempts.TryUndoAsync(session.Database, cancellationToken).ConfigureAwait(false))
        {
            EndedBy = report.Failure ?? new Failure(FailureKind.Unreachable, "connection");
        }

        return isSettled;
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
        catch (DbException e) when (table.Dialect.Errors.MeansTransactionEnded(e))
        {
            throw WriteSession.TransactionEnded(e);
        }
        catch (DbException e) when (!cancellationToken.IsCancellationRequested)
        {
            foreach (var statement in command)
            {
                RowWriter.Explain(e, table, updates[statement.Index].Update);
            }

            if (Failure.Of(e, table.Dialect, table.Map) is not { IsAboutData: true } failure)
            {
                throw;
            }

            return new UpdateReport(null, failure);
        }
    }

    private async Task<UpdateReport> RunAsync(ArraySegment<Statement> command)
    {
        var results = table.Dialect.Results;
        var sql = new StringBuilder(session.Bounded(_attempts.Begin()));
        if (!results.CountsOnlyWrites)
        {
            await session.Database.ExecuteAsync(sql.ToString(), null, cancellationToken).ConfigureAwait(false);
            sql.Clear();
        }

        foreach (var statement in command)
        {
            sql.Append(statement.Sql);
        }

        var parameters = Statement.ParametersOf(command, table.Dialect);
        var reader = await session
            .Database.QueryAsync(sql.ToString(), parameters, cancellationToken)
            .ConfigureAwait(false);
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
