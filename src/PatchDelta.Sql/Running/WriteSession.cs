using System.Data;
using System.Data.Common;
using PatchDelta.Sql.Dialects;

namespace PatchDelta.Sql.Running;

/// <summary>
/// One all-or-nothing write: a transaction of its own, or a savepoint in the caller's. It begins on first use.
/// Disposing it undoes what was not committed, and leaves the connection open or closed as it found it.
/// </summary>
internal sealed class WriteSession(Database database, TimeSpan lockTimeout) : IAsyncDisposable
{
    private bool _ownsTransaction;
    private IDisposable? _turn;
    private bool _opened;
    private bool _isBounded;
    private TimeSpan? _timeLeft;
    private string? _restoreTimeout;

    public Database Database { get; private set; } = database;

    /// <summary>
    /// Whether it may work under a savepoint in a transaction that the connection turns out to be in.
    /// </summary>
    public bool JoinsCaller { get; init; }

    /// <summary>
    /// The caller's <c>TransactionScope</c>, in which the connection is enlisted if its driver can do that.
    /// </summary>
    public System.Transactions.Transaction? Ambient { get; init; }

    /// <summary>Whether the connection goes back to its pool afterwards, so that no setting need be put back.</summary>
    public bool OwnsConnection { get; init; }

    public bool HasBegun { get; private set; }

    public bool HasEnded { get; private set; }

    private TimeSpan Timeout => _timeLeft ?? lockTimeout;

    public static InvalidOperationException TransactionEnded(DbException cause) =>
        new(
            "The transaction has ended or failed, so nothing more was written. An error of an earlier statement was caught, or that statement committed or rolled back. Let such an error propagate, or run its statement under a savepoint.",
            cause
        );

    public async ValueTask BeginAsync(CancellationToken cancellationToken)
    {
        ObjectDisposedException.ThrowIf(HasEnded, this);
        if (HasBegun)
        {
            return;
        }

        var (connection, given, dialect) = Database;
        if (given is null)
        {
            _turn ??= await dialect.Locks.AwaitTurnAsync(connection, Timeout, cancellationToken).ConfigureAwait(false);
        }

        if (connection.State == ConnectionState.Closed)
        {
            _opened = true;
            await connection.OpenAsync(cancellationToken).ConfigureAwait(false);
        }

        if (given is null && !TryEnlist())
        {
            _ownsTransaction = await TryBeginOwnAsync(cancellationToken).ConfigureAwait(false);
        }

        if (!_ownsTransaction)
        {
            await CreateSavepointAsync(dialect.Locks.Savepoint, cancellationToken).ConfigureAwait(false);
        }

        HasBegun = true;
        if (_ownsTransaction && !dialect.Locks.LocksOnBegin)
        {
            Database = Database.Outlasting(lockTimeout);
            await NoteTimeoutAsync(cancellationToken).ConfigureAwait(false);
        }
    }

    /// <summary>
    /// Puts the lock time-out in front of a statement, where it costs no round trip. A caller's transaction keeps its
    /// own settings.
    /// </summary>
    public string Bounded(string sql)
    {
        var isNeeded = _ownsTransaction && !(_isBounded && Database.Dialect.Locks.KeepsTimeout);
        _isBounded = true;
        return isNeeded ? Database.Dialect.Locks.SetTimeout(Timeout) + sql : sql;
    }

    /// <summary>Bounds the lock waits of the app's own statements, where a setting lasts that long.</summary>
    public async ValueTask BoundAppAsync(CancellationToken cancellationToken)
    {
        if (Database.Dialect.Locks.KeepsTimeout && Bounded("") is { Length: > 0 } setting)
        {
            await Database.ExecuteAsync(setting, null, cancellationToken).ConfigureAwait(false);
        }
    }

    /// <summary>Leaves the database only what a wait in the process has left of the time-out.</summary>
    public void ShortenTimeout(TimeSpan left)
    {
        if (left < lockTimeout)
        {
            _timeLeft = LockRules.Coarsen(left, lockTimeout);
        }
    }

    /// <summary>Rolls back and gives up the connection. The next use begins anew.</summary>
    public async ValueTask StepBackAsync()
    {
        await DisposeAsync().ConfigureAwait(false);
        HasEnded = false;
        _ownsTransaction = false;
        _isBounded = false;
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
    public async Task CommitAsync()
    {
        if (HasBegun && _ownsTransaction)
        {
            await Database.Transaction!.CommitAsync(CancellationToken.None).ConfigureAwait(false);
        }
        else if (HasBegun && Database.Dialect.Locks.Savepoint.Release is { } release)
        {
            await Database.ExecuteAsync(release, null, CancellationToken.None).ConfigureAwait(false);
        }

        HasEnded = true;
    }

    public async ValueTask DisposeAsync()
    {
        var mustUndo = HasBegun && !HasEnded;
        HasBegun = false;
        HasEnded = true;
        try
        {
            if (_ownsTransaction && Database.Transaction is { } transaction)
            {
                Database = Database with { Transaction = null };
                await transaction.DisposeAsync().ConfigureAwait(false);
                await RestoreTimeoutAsync().ConfigureAwait(false);
            }
            else if (mustUndo)
            {
                await Database
                    .ExecuteAsync(Database.Dialect.Locks.Savepoint.Undo, null, CancellationToken.None)
                    .ConfigureAwait(false);
            }
        }
        catch (Exception e) when (e is DbException or InvalidOperationException or IOException)
        {
            // The connection broke or the database ended the transaction, and either way it has rolled back. The first
            // error is the one to report.
            _opened |= _ownsTransaction;
        }
        finally
        {
            await ReleaseAsync().ConfigureAwait(false);
        }
    }

    /// <summary>
    /// A connection that was opened before the scope is not in it. Enlisting one that is does nothing.
    /// </summary>
    private bool TryEnlist()
    {
        if (Ambient is null)
        {
            return false;
        }

        try
        {
            Database.Connection.EnlistTransaction(Ambient);
            return true;
        }
        catch (NotSupportedException)
        {
            return false;
        }
    }

    /// <summary>
    /// A driver has no other way to say that its connection is in a transaction than to refuse a second.
    /// </summary>
    private async ValueTask<bool> TryBeginOwnAsync(CancellationToken cancellationToken)
    {
        var (connection, _, dialect) = Database;
        try
        {
            var own = await connection
                .BeginTransactionAsync(dialect.Locks.Isolation, cancellationToken)
                .ConfigureAwait(false);
            Database = Database with { Transaction = own };
            return true;
        }
        catch (InvalidOperationException) when (JoinsCaller)
        {
            return false;
        }
    }

    /// <summary>A connection that was found open stays in use, and must not keep this write's time-out.</summary>
    private async ValueTask NoteTimeoutAsync(CancellationToken cancellationToken)
    {
        var staysInUse = !_opened && !OwnsConnection;
        if (staysInUse && Database.Dialect.Locks.RestoreTimeoutQuery is { } query)
        {
            _restoreTimeout = await Database.AskAsync(query, [], cancellationToken).ConfigureAwait(false) as string;
        }
    }

    private Task RestoreTimeoutAsync() =>
        _restoreTimeout is null
            ? Task.CompletedTask
            : Database.ExecuteAsync(_restoreTimeout, null, CancellationToken.None);

    private async ValueTask ReleaseAsync()
    {
        using var turn = _turn;
        _turn = null;
        if (_opened)
        {
            _opened = false;
            await Database.Connection.CloseAsync().ConfigureAwait(false);
        }
    }
}
