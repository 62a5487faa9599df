using PatchDelta.Sql.Dialects;
using PatchDelta.Sql.Mapping;
using PatchDelta.Sql.Statements;
using PatchDelta.Writes;

namespace PatchDelta.Sql.Execution;

/// <summary>
/// Saves locked rows: it sends their statements, reads them back and takes each through the gate. One row takes one
/// round trip. Several take two, since one row's trigger can change another. The caller commits, unless a row has a
/// <see cref="RowEdit.Failure"/> or the commit has gone with the UPDATE.
/// </summary>
internal sealed class RowSaver(
    ConnectionTransaction session,
    TableSql table,
    RowEdit[] rows,
    CancellationToken cancellationToken
)
{
    private RowWriter? _follower;

    /// <summary>
    /// An endpoint's part in the save. With one, a row is also sent again if the app's own statements have moved its
    /// version since it was locked.
    /// </summary>
    public ISaveObserver? Observer { get; init; }

    /// <summary>Reads an only row's children and links in the round trip of its UPDATE.</summary>
    public RelatedRowsReader? Related { get; init; }

    /// <summary>
    /// Whether the caller has nothing to add to the transaction or to refuse, if an only row is stored like this. The
    /// commit may then go with its UPDATE. Null unless the transaction could also begin anew with nothing lost.
    /// </summary>
    public Func<StoredRow, bool>? AcceptsBeforehand { get; init; }

    /// <summary>For after the app's own statements, which may have written the rows or ended the transaction.</summary>
    public Task ReadAgainAsync() => ReadAsync(first: table.Dialect.Locks.RequireTransaction);

    private SingleRowReader Reader => new(table, cancellationToken);

    /// <summary>The only row's statements have run, in the command of its children's.</summary>
    public bool HasSent => _follower?.Report is not null;

    /// <summary>
    /// Makes an only row's statements, for the command that writes its children. Null if the row is refused, or if a
    /// trigger could blur the count of the rows that the command writes.
    /// </summary>
    public RowWriter? PrepareToFollow() =>
        _follower =
            rows is [var only] && table.Map.Facts is { IsPlain: true } && Compose()
                ? new RowWriter(table, only, Related, cancellationToken)
                : null;

    /// <summary>Makes the rows' statements. False if a row is refused.</summary>
    public bool Compose()
    {
        for (var i = 0; i < rows.Length; i++)
        {
            rows[i].Compose(table, i, Observer);
        }

        return Array.TrueForAll(rows, row => row.Failure is null);
    }

    /// <summary>Call it after <see cref="Compose"/>. It gives the error that has ended the transaction, if one has.</summary>
    /// <exception cref="System.Data.Common.DbException">The database failed, or refused the statement of an only row.</exception>
    public async ValueTask<DatabaseError?> WriteAsync()
    {
        if (MayCommitEarly())
        {
            cancellationToken.ThrowIfCancellationRequested();
            Observer?.OnSending(rows[0].Update!);
            if (await new EarlyCommit(session, table, rows[0]).TryAsync().ConfigureAwait(false))
            {
                return null;
            }

            if (!await StartOverAsync(rows[0]).ConfigureAwait(false))
            {
                return DatabaseError.Overtaken;
            }
        }

        var pending = rows is [{ Update: not null }] ? rows : Array.FindAll(rows, row => row.Update is not null);
        for (var isFirst = true; pending.Length > 0; isFirst = false)
        {
            if (await SendAndCheckAsync(pending).ConfigureAwait(false) is { } ended)
            {
                return ended;
            }

            var unsettled =
                Observer is not null && Array.Exists(pending, row => row.HasRaisedVersion)
                    ? FindUnsettled(pending)
                    : [];
            var isWorthRetrying = isFirst || unsettled.Length < pending.Length;
            if (unsettled.Length == 0 || !isWorthRetrying)
            {
                break;
            }

            await ReadAgainAsync().ConfigureAwait(false);
            pending = ComposeAgain(unsettled);
        }

        return null;
    }

    /// <summary>Each row whose version was raised, and each later clash, which may be over a value it gives up.</summary>
    private static RowEdit[] FindUnsettled(RowEdit[] sent) =>
        [
            .. sent.SkipWhile(row => !row.HasRaisedVersion)
                .Where(row => row.HasRaisedVersion || row.Failure?.Kind == StoreFailureKind.Conflict),
        ];

    private RowWriter? TakeSentWriter() => HasSent ? Interlocked.Exchange(ref _follower, null) : null;

    private bool MayCommitEarly()
    {
        if (AcceptsBeforehand is not { } accepts || rows is not [{ Update: not null } only])
        {
            return false;
        }

        only.Foreseen = new UpdateGate(session, table, cancellationToken).Foresee(only);
        return only.Foreseen is not null && accepts(only.Foreseen);
    }

    /// <summary>Locks the row in a new transaction. False if another writer has got to it in between, so that the checks no longer hold.</summary>
    private async Task<bool> StartOverAsync(RowEdit row)
    {
        await session.StartOverAsync(cancellationToken).ConfigureAwait(false);
        var address = row.Address with { Scope = [] };
        row.Current = await Reader.LockAsync(session, address, first: "").ConfigureAwait(false);
        return row.Current?.HasSameCells(row.Before) == true;
    }

    private RowEdit[] ComposeAgain(RowEdit[] unsettled) =>
        Array.FindAll(unsettled, row => row.Compose(table, Array.IndexOf(rows, row), Observer));

    private async ValueTask<DatabaseError?> SendAndCheckAsync(RowEdit[] pending)
    {
        var (reports, ended) = await SendAsync(pending).ConfigureAwait(false);
        for (var i = 0; i < pending.Length; i++)
        {
            if (reports[i].Failure is { } error)
            {
                pending[i].Failure = Observer is null
                    ? ErrorTranslator.Translate(error, table.Map, pending[i].Columns(table.Dialect))
                    : await Observer.TranslateAsync(error, pending[i]).ConfigureAwait(false);
            }
            else if (ended is null)
            {
                pending[i].Failure = await WriteGate
                    .CheckStoredAsync(
                        new WriteSet(new UpdateGate(session, table, cancellationToken).RowOf(pending[i], reports[i]))
                    )
                    .ConfigureAwait(false);
            }
        }

        return ended;
    }

    private async ValueTask<(UpdateReport[] Reports, DatabaseError? EndedBy)> SendAsync(RowEdit[] pending)
    {
        foreach (var row in pending)
        {
            Observer?.OnSending(row.Update!);
        }

        if (rows is [var only])
        {
            var single = TakeSentWriter() ?? new RowWriter(table, only, Related, cancellationToken);
            if (single.Report is null)
            {
                await single.WriteAsync(session).ConfigureAwait(false);
            }

            only.Current = single.After;
            return ([single.Report!.Value], null);
        }

        var writer = new BatchWriter(
            session,
            Array.ConvertAll(pending, row => row.ToStatement(table)),
            cancellationToken
        );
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
            only.Current = TakeSentWriter() is { } sent
                ? sent.After
                : await Reader.LockAsync(session, only.Address, first).ConfigureAwait(false);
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
}

/// <summary>What an endpoint adds to a <see cref="RowSaver"/>'s work.</summary>
internal interface ISaveObserver
{
    /// <summary>Refuses a statement for what it would make of a row. Null if it may run.</summary>
    StoreFailure? Refuse(UpdateStatement update, StoredRow before);

    void OnSending(UpdateStatement update);

    /// <summary>Says what the database's refusal of a row's statement means.</summary>
    Task<StoreFailure> TranslateAsync(DatabaseError error, RowEdit? row);
}
