using System.Data;
using System.Data.Common;
using PatchDelta.Sql.Dialects;

namespace PatchDelta.Sql.Running;

/// <summary>
/// One all-or-nothing write: a transaction of its own, or a savepoint in the caller's. It begins on first use.
/// Disposing it undoes what was not committed, and leaves the connection open or closed as it found it.
/// </summary>
internal sealed class WriteSession(Database database, TimeSpan lockTimeout, bool inAmbientTransaction = false)
    : IAsyncDisposable
{
    private readonly bool _ownsTransaction = database.Transaction is null && !inAmbientTransaction;
    private IDisposable? _turn;
    private bool _opened;
    private bool _isBounded;

    public Database Database { get; private set; } = database;

    public bool HasBegun { get; private set; }

    public bool HasEnded { get; private set; }

    public async ValueTask BeginAsync(CancellationToken cancellationToken)
    {
        ObjectDisposedException.ThrowIf(HasEnded, this);
        if (HasBegun)
        {
            return;
        }

        var (connection, _, dialect) = Database;
        _turn ??= _ownsTransaction
            ? await dialect.Locks.AwaitTurnAsync(connection, lockTimeout, cancellationToken).ConfigureAwait(false)
            : null;
        if (connection.State == ConnectionState.Closed)
        {
            _opened = true;
            await connection.OpenAsync(cancellationToken).ConfigureAwait(false);
        }

        if (_ownsTransaction)
        {
            Database = Database with
            {
                Transaction = await connection
                    .BeginTransactionAsync(dialect.Locks.Isolation, cancellationToken)
                    .ConfigureAwait(false),
            };
        }
        else
        {
            await Database.ExecuteAsync(dialect.Locks.Savepoint.Create, null, cancellationToken).ConfigureAwait(false);
        }

        HasBegun = true;
    }

    /// <summary>
    /// Puts the lock time-out in front of a statement, where it costs no round trip. A caller's transaction keeps its
    /// own settings.
    /// </summary>
    public string Bounded(string sql)
    {
        var isNeeded = _ownsTransaction && !(_isBounded && Database.Dialect.Locks.KeepsTimeout);
        _isBounded = true;
        return isNeeded ? Database.Dialect.Locks.SetTimeout(lockTimeout) + sql : sql;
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
