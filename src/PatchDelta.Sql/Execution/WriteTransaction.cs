using System.Data;
using System.Data.Common;
using PatchDelta.Sql.Dialects;
using PatchDelta.Writes;

namespace PatchDelta.Sql.Execution;

/// <summary>
/// One all-or-nothing write, on either store: a transaction of its own, or a savepoint in the caller's. It begins on
/// first use, and holds the write's turns in the process's queues. Disposing it undoes what was not committed, gives up
/// the turns, and leaves the connection open or closed as it found it.
/// </summary>
/// <param name="locks">Null for a database that is not known.</param>
/// <param name="lockTimeout">How long turns and locks are awaited, together.</param>
internal abstract class WriteTransaction(LockRules? locks, TimeSpan lockTimeout) : IAsyncDisposable
{
    private readonly List<IDisposable> _turns = [];
    private bool _hasEnded;
    private bool _isBounded;
    private TimeSpan? _timeLeft;
    private string? _restoreTimeout;
    private KeyLock? _keyLock;

    /// <summary>Where its commands run. Ask for it only if the database is known.</summary>
    public abstract Database Database { get; }

    public bool HasBegun { get; private set; }

    /// <summary>The COMMIT may have reached the database, so a connection that breaks leaves the outcome unknown.</summary>
    public bool IsCommitting { get; set; }

    public bool HasCommitted { get; private set; }

    /// <summary>It may hold locks, or the caller's transaction may, so it must not wait for a turn.</summary>
    public bool MayHoldLocks => HasBegun || IsInCallersTransaction;

    public bool LocksOnBegin => locks?.LocksOnBegin == true;

    public TimeSpan TimeLeft => _timeLeft ?? lockTimeout;

    /// <summary>The transaction is its own. The caller's keeps its own settings.</summary>
    public bool IsOwn { get; private set; }

    protected abstract DbConnection Connection { get; }

    /// <summary>As far as that is known before the connection is opened.</summary>
    protected abstract bool IsInCallersTransaction { get; }

    public static InvalidOperationException TransactionEnded(DbException cause) =>
        new(
            "The transaction has ended or failed, so nothing more was written. "
                + "Either an earlier statement failed and its exception was caught, "
                + "or it committed or rolled back the transaction. "
                + "Do not catch that exception, or create a savepoint before the statement and roll back to it.",
            cause
        );

    public async ValueTask BeginAsync(CancellationToken cancellationToken)
    {
        ObjectDisposedException.ThrowIf(_hasEnded, this);
        if (HasBegun)
        {
            return;
        }

        if (locks is not null && !IsInCallersTransaction)
        {
            Hold(await locks.AwaitTurnAsync(Connection, TimeLeft, cancellationToken).ConfigureAwait(false));
        }

        var staysInUse = await OpenAsync(cancellationToken).ConfigureAwait(false);
        IsOwn = await TryBeginOwnAsync(locks?.Isolation ?? IsolationLevel.Unspecified, cancellationToken)
            .ConfigureAwait(false);
        if (!IsOwn)
        {
            await CreateSavepointAsync(Database.Dialect.Locks.Savepoint, cancellationToken).ConfigureAwait(false);
        }

        HasBegun = true;

        // A connection that goes back to no pool would keep this write's time-out.
        if (IsOwn && staysInUse && locks?.RestoreTimeoutQuery is { } query)
        {
            _restoreTimeout = await Database.AskAsync(query, [], cancellationToken).ConfigureAwait(false) as string;
        }
    }

    /// <summary>Locks a key that no row has yet, until the transaction ends. Call it once, after it has begun.</summary>
    /// <exception cref="TurnTimeoutException">Another writer kept the key for too long.</exception>
    public async Task LockKeyAsync(string table, KeyValues key, CancellationToken cancellationToken)
    {
        // Noted first, since a wait that is cancelled may still have got the lock.
        _keyLock = locks?.KeyLockOf(KeyHash.Of(key.Texts.Prepend(table)), Connection.Database, TimeLeft);
        if (_keyLock is null)
        {
            return;
        }

        var answer = await Database
            .Outlasting(TimeLeft)
            .AskAsync(_keyLock.Take, [("name", _keyLock.Name)], cancellationToken)
            .ConfigureAwait(false);
        cancellationToken.ThrowIfCancellationRequested();
        if (answer is not (1 or 1L))
        {
            throw new TurnTimeoutException();
        }
    }

    /// <summary>Keeps a turn until the transaction has ended.</summary>
    public void Hold(IDisposable? turn)
    {
        if (turn is not null)
        {
            _turns.Add(turn);
        }
    }

    /// <summary>Leaves the database only what a wait in the process has left of the time-out.</summary>
    public void ShortenTimeout(TimeSpan left)
    {
        if (left < TimeLeft)
        {
            _timeLeft = LockRules.Coarsen(left, lockTimeout);
        }
    }

    /// <summary>Puts the lock time-out in front of a statement, where it costs no round trip.</summary>
    public string Bounded(string sql)
    {
        var isSet = _isBounded && locks?.KeepsTimeout == true;
        _isBounded = true;
        return IsOwn && !isSet ? locks?.SetTimeout(TimeLeft) + sql : sql;
    }

    /// <summary>Bounds the lock waits of the app's own statements.</summary>
    public async ValueTask BoundAppAsync(CancellationToken cancellationToken)
    {
        if (Bounded("") is { Length: > 0 } setting)
        {
            await Database.ExecuteAsync(setting, null, cancellationToken).ConfigureAwait(false);
        }
    }

    /// <summary>For after a rollback to a savepoint, which may undo the time-out's setting too.</summary>
    public void ForgetTimeout() => _isBounded = false;

    public async Task CreateSavepointAsync(Savepoint savepoint, CancellationToken cancellationToken)
    {
        var dialect = Database.Dialect;
        try
        {
            var sql = dialect.Locks.KeepsTimeout ? Bounded(savepoint.Create) : savepoint.Create;
            await Database.ExecuteAsync(sql, null, cancellationToken).ConfigureAwait(false);
        }
        catch (DbException e) when (dialect.Errors.MeansTransactionEnded(e))
        {
            throw TransactionEnded(e);
        }
    }

    /// <summary>Never cancelled: a commit that is cut off leaves its outcome unknown.</summary>
    public virtual async Task CommitAsync()
    {
        if (HasBegun && IsOwn)
        {
            await CommitOwnAsync().ConfigureAwait(false);
        }
        else if (HasBegun && locks?.Savepoint.Release is { } release)
        {
            await Database.ExecuteAsync(release, null, CancellationToken.None).ConfigureAwait(false);
        }

        MarkCommitted();
    }

    /// <summary>Also for a COMMIT that was a part of another command.</summary>
    public void MarkCommitted() => HasCommitted = _hasEnded = true;

    /// <summary>Rolls its own transaction back and begins another. It keeps the connection and the turns.</summary>
    public async Task StartOverAsync(CancellationToken cancellationToken)
    {
        await DisposeOwnAsync().ConfigureAwait(false);
        (HasBegun, _isBounded) = (false, false);
        HasBegun = await TryBeginOwnAsync(locks!.Isolation, cancellationToken).ConfigureAwait(false);
    }

    /// <summary>Gives up its row locks, if the transaction is its own. Call it before anything is written.</summary>
    public Task ReleaseRowsAsync(CancellationToken cancellationToken) =>
        HasBegun && IsOwn && locks is { LocksOnBegin: false } ? StartOverAsync(cancellationToken) : Task.CompletedTask;

    /// <summary>Rolls back, and gives up the connection and the turns. The next use begins anew.</summary>
    public async ValueTask RestartAsync()
    {
        await DisposeAsync().ConfigureAwait(false);
        (_hasEnded, _isBounded, IsOwn) = (false, false, false);
    }

    public async ValueTask DisposeAsync()
    {
        var mustEnd = HasBegun && (IsOwn || !HasCommitted);
        var isBroken = false;
        (HasBegun, _hasEnded) = (false, true);
        try
        {
            if (mustEnd)
            {
                await EndAsync().ConfigureAwait(false);
            }
        }
        catch (Exception e) when (e is DbException or InvalidOperationException or IOException)
        {
            // The connection broke or the database ended the transaction, and either way it has rolled back. The first
            // error is the one to report.
            isBroken = IsOwn;
        }
        finally
        {
            await ReleaseAsync(isBroken).ConfigureAwait(false);
        }
    }

    /// <summary>Gives whether the connection will stay in use afterwards, and not go back to its pool.</summary>
    protected abstract ValueTask<bool> OpenAsync(CancellationToken cancellationToken);

    /// <summary>False if the connection is in the caller's transaction.</summary>
    protected abstract ValueTask<bool> TryBeginOwnAsync(IsolationLevel isolation, CancellationToken cancellationToken);

    protected abstract Task CommitOwnAsync();

    /// <summary>Rolls back unless it has committed.</summary>
    protected abstract ValueTask DisposeOwnAsync();

    /// <summary>Undoes <see cref="OpenAsync"/>. It can be called again, or without it.</summary>
    protected abstract Task CloseAsync(bool isBroken);

    private async ValueTask EndAsync()
    {
        if (IsOwn)
        {
            await DisposeOwnAsync().ConfigureAwait(false);
        }

        if ((IsOwn ? _restoreTimeout : locks?.Savepoint.Undo) is { } sql)
        {
            await Database.ExecuteAsync(sql, null, CancellationToken.None).ConfigureAwait(false);
        }
    }

    private async ValueTask ReleaseAsync(bool isBroken)
    {
        try
        {
            await ReleaseKeyAsync().ConfigureAwait(false);
            await CloseAsync(isBroken).ConfigureAwait(false);
        }
        finally
        {
            _turns.ForEach(turn => turn.Dispose());
            _turns.Clear();
        }
    }

    /// <summary>A lock that outlasts the transaction would stay with the connection in its pool.</summary>
    private async ValueTask ReleaseKeyAsync()
    {
        if (Interlocked.Exchange(ref _keyLock, null) is not { Release: { } release } held)
        {
            return;
        }

        try
        {
            await Database.AskAsync(release, [("name", held.Name)], CancellationToken.None).ConfigureAwait(false);
        }
        catch (Exception e) when (e is DbException or InvalidOperationException or IOException)
        {
            // The connection broke, which has released the lock.
        }
    }
}
