using PatchDelta.Sql.Dialects;
using PatchDelta.Sql.Statements;
using PatchDelta.Writes;

namespace PatchDelta.Sql.Execution;

/// <summary>
/// Saves locked rows: it sends their statements, reads them back and takes each through the gate. One row takes one
/// round trip. Several take two, since one row's trigger can change another. The caller commits, unless a row has a
/// <see cref="RowEdit.Failure"/>.
/// </summary>
internal sealed class RowSaver(
    ConnectionTransaction session,
    TableSql table,
    RowEdit[] rows,
    CancellationToken cancellationToken
)
{
    public UpdateLimit? Limit { get; init; }

    /// <summary>
    /// Whether a row is sent again if its version has moved since it was locked, as by the app's own statements.
    /// </summary>
    public bool RetriesOvertaken { get; init; }

    /// <summary>Is shown each statement before it is sent.</summary>
    public Action<UpdateStatement>? OnSending { get; init; }

    /// <summary>Says what a database's refusal of a row's statement means.</summary>
    public Func<DatabaseError, RowEdit, Task<StoreFailure>> Translate { get; init; } =
        (error, row) =>
            Task.FromResult(ErrorTranslator.Translate(error, table.Map, row.ToWrite(table.Dialect).Columns));

    /// <summary>For after the app's own statements, which may have written the rows or ended the transaction.</summary>
    public Task ReadAgainAsync() => ReadAsync(first: table.Dialect.Locks.RequireTransaction);

    /// <summary>Makes the rows' statements. False if a row is refused.</summary>
    public bool Compose()
    {
        for (var i = 0; i < rows.Length; i++)
        {
            rows[i].Compose(table, i, Limit);
        }

        return Array.TrueForAll(rows, row => row.Failure is null);
    }

    /// <summary>Call it after <see cref="Compose"/>. It gives the error that has ended the transaction, if one has.</summary>
    /// <exception cref="System.Data.Common.DbException">The database failed, or refused the statement of an only row.</exception>
    public async ValueTask<DatabaseError?> WriteAsync()
    {
        var pending = Array.FindAll(rows, row => row.Update is not null);
        for (var isFirst = true; pending.Length > 0; isFirst = false)
        {
            if (await SendAndCheckAsync(pending).ConfigureAwait(false) is { } ended)
            {
                return ended;
            }

            var unsettled = RetriesOvertaken ? FindUnsettled(pending) : [];
            var isWorthRetrying = isFirst || unsettled.Length < pending.Length;
            if (unsettled.Length == 0 || !isWorthRetrying)
            {
                break;
            }

            await ReadAgainAsync().ConfigureAwait(false);
            pending = Array.FindAll(unsettled, row => row.Compose(table, Array.IndexOf(rows, row), Limit));
        }

        return null;
    }

    /// <summary>Each row that was overtaken, and each later clash, which may be over a value that it gives up.</summary>
    private static RowEdit[] FindUnsettled(RowEdit[] sent) =>
        [
            .. sent.SkipWhile(row => !row.WasOvertaken)
                .Where(row => row.WasOvertaken || row.Failure?.Kind == StoreFailureKind.Conflict),
        ];

    private async ValueTask<DatabaseError?> SendAndCheckAsync(RowEdit[] pending)
    {
        var (reports, ended) = await SendAsync(pending).ConfigureAwait(false);
        for (var i = 0; i < pending.Length; i++)
        {
            if (reports[i].Failure is { } error)
            {
                pending[i].Failure = await Translate(error, pending[i]).ConfigureAwait(false);
            }
            else if (ended is null)
            {
                pending[i].Failure = await WriteGate
                    .CheckStoredAsync(Written(pending[i], reports[i]))
                    .ConfigureAwait(false);
            }
        }

        return ended;
    }

    private async ValueTask<(UpdateReport[] Reports, DatabaseError? EndedBy)> SendAsync(RowEdit[] pending)
    {
        foreach (var row in pending)
        {
            OnSending?.Invoke(row.Update!);
        }

        if (rows is [var only])
        {
            (var report, only.Current) = await RowWriter
                .WriteAsync(session, table, only.ToSend(), cancellationToken)
                .ConfigureAwait(false);
            return ([report], null);
        }

        var writer = new BatchWriter(session, table, Array.ConvertAll(pending, row => row.ToSend()), cancellationToken);
        var reports = await writer.WriteAsync().ConfigureAwait(false);
        if (writer.EndedBy is null)
        {
            await ReadAsync(first: "").ConfigureAwait(false);
        }

        return (reports, writer.EndedBy);
    }

    private async Task ReadAsync(string first)
    {
        if (rows is [var only])
        {
            only.Current = await SingleRowReader
                .LockAsync(session, table, only.Address, first, cancellationToken)
                .ConfigureAwait(false);
            return;
        }

        var reader = new BatchReader(session, table, Array.ConvertAll(rows, row => row.Address), cancellationToken)
        {
            Locks = false,
            First = first,
            Written = Array.ConvertAll(rows, row => row.Update),
        };
        foreach (var (row, current) in rows.Zip(await reader.ReadAsync().ConfigureAwait(false)))
        {
            row.Current = current;
        }
    }

    private WriteSet Written(RowEdit row, UpdateReport report)
    {
        var database = session.Database;
        var isCounted = report.Rows > 0;
        var mayCountNone = !isCounted && table.Dialect.Results.CountsOnlyChangedRows(database.Connection);
        var written = row.ToWrite(table.Dialect) with
        {
            Count = isCounted ? UpdateCount.Counted : UpdateCount.NotCounted,
            IsRedirected = IsRedirectedAsync,
            StillMatches = mayCountNone ? () => StillMatchesAsync(row.Update!) : null,
        };
        return new WriteSet([written]);
    }

    private Task<bool> IsRedirectedAsync() =>
        session.Database.IsRedirectedAsync(table.Map.Name, table.Name, cancellationToken);

    /// <summary>The row has not changed, so the UPDATE found it if its condition still does.</summary>
    private async Task<bool> StillMatchesAsync(UpdateStatement update)
    {
        var sql = table.Select(update.Sql[update.WhereAt..]);
        var row = await SingleRowReader
            .ReadAsync(session.Database, table, sql, update.ParameterList, cancellationToken)
            .ConfigureAwait(false);
        return row is not null;
    }
}
