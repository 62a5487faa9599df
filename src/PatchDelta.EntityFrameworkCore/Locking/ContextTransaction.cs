using System.Data.Common;
using Microsoft.EntityFrameworkCore.Storage;
using PatchDelta.Sql.Dialects;

namespace PatchDelta.EntityFrameworkCore.Locking;

/// <summary>
/// A patch's transaction on its context, or a savepoint in the app's. It begins on first use, and disposing it undoes
/// what was not committed. The context's connection is never closed or replaced behind its back.
/// </summary>
/// <param name="context">A relational context.</param>
/// <param name="dialect">Null for a database that is not known.</param>
/// <param name="lockTimeout">How long a lock is awaited.</param>
internal sealed class ContextTransaction(DbContext context, Dialect? dialect, TimeSpan lockTimeout) : IAsyncDisposable
{
    private IDbContextTransaction? _own;
    private Savepoint? _savepoint;
    private IDisposable? _turn;
    private string? _restoreTimeout;
    private bool _holdsConnection;
    private TransactionCheck? _check;

    public bool IsOpen { get; private set; }

    /// <summary>Null in the app's transaction, which keeps its own settings.</summary>
    public TimeSpan? LockTimeout => _own is null ? null : lockTimeout;

    public static bool IsInTransaction(DbContext context) =>
        context.Database.CurrentTransaction is not null || System.Transactions.Transaction.Current is not null;

    public static DbCommand CreateCommand(DbContext context, DbTransaction? transaction)
    {
        var command = context.Database.GetDbConnection().CreateCommand();
        command.Transaction = transaction ?? context.Database.CurrentTransaction?.GetDbTransaction();
        command.CommandTimeout = context.Database.GetCommandTimeout() ?? command.CommandTimeout;
        return command;
    }

    /// <summary>For after a wait in the row's queue, which counts against the same time-out.</summary>
    public void ShortenTimeout(TimeSpan left) =>
        lockTimeout = left < lockTimeout ? LockRules.Coarsen(left, lockTimeout) : lockTimeout;

    public async ValueTask BeginAsync(CancellationToken cancellationToken)
    {
        if (IsOpen)
        {
            return;
        }

        await (
            IsInTransaction(context) ? JoinAsync(cancellationToken) : BeginOwnAsync(cancellationToken)
        ).ConfigureAwait(false);
        IsOpen = true;
        _check = TransactionCheck.Start(context, dialect);
    }

    /// <summary>
    /// For the app's own statements ahead of the row's lock, which would otherwise wait with no limit.
    /// </summary>
    public async ValueTask BeginBoundedAsync(CancellationToken cancellationToken)
    {
        if (IsOpen)
        {
            return;
        }

        await BeginAsync(cancellationToken).ConfigureAwait(false);
        if (LockTimeout is { } timeout && dialect?.Locks is { KeepsTimeout: true, LocksOnBegin: false } locks)
        {
            await ExecuteAsync(locks.SetTimeout(timeout), cancellationToken).ConfigureAwait(false);
        }
    }

    /// <summary>Call it just before the patch's own save.</summary>
    /// <param name="asksDatabase">Whether the app may have caught an error with which the database rolled back.</param>
    /// <param name="cancellationToken">Cancels the question.</param>
    /// <exception cref="InvalidOperationException">It has ended, or must not be committed.</exception>
    public Task RequireOpenAsync(bool asksDatabase, CancellationToken cancellationToken)
    {
        var isReplaced = _own is not null && context.Database.CurrentTransaction != _own;
        if (isReplaced || !IsInTransaction(context))
        {
            throw new InvalidOperationException(
                "The handler ended the patch's transaction, and with it the row's lock. Leave the commit to patch.SaveAsync(), or use SavedByHandler()."
            );
        }

        return _check?.BeforeOwnSaveAsync(asksDatabase, cancellationToken) ?? Task.CompletedTask;
    }

    /// <summary>Never cancelled: a commit that is cut off leaves its outcome unknown.</summary>
    public async Task CommitAsync()
    {
        if (_own is not null)
        {
            await _own.CommitAsync(CancellationToken.None).ConfigureAwait(false);
        }
        else if (_savepoint?.Release is { } release)
        {
            await ExecuteAsync(release, CancellationToken.None).ConfigureAwait(false);
        }

        _savepoint = null;
    }

    public async ValueTask DisposeAsync()
    {
        using var turn = Interlocked.Exchange(ref _turn, null);
        IsOpen = false;
        Interlocked.Exchange(ref _check, null)?.Dispose();
        try
        {
            if (Interlocked.Exchange(ref _own, null) is { } own)
            {
                await own.DisposeAsync().ConfigureAwait(false);
                if (_restoreTimeout is not null)
                {
                    await ExecuteAsync(_restoreTimeout, CancellationToken.None).ConfigureAwait(false);
                }
            }
            else if (Interlocked.Exchange(ref _savepoint, null) is { } savepoint)
            {
                await ExecuteAsync(savepoint.Undo, CancellationToken.None).ConfigureAwait(false);
            }
        }
        catch (Exception e) when (e is DbException or InvalidOperationException or IOException)
        {
            // The connection broke or the database ended the transaction, and either way it has rolled back.
        }

        if (_holdsConnection)
        {
            _holdsConnection = false;
            await context.Database.CloseConnectionAsync().ConfigureAwait(false);
        }
    }

    private async Task BeginOwnAsync(CancellationToken cancellationToken)
    {
        var database = context.Database;
        if (dialect is null)
        {
            _own = await database.BeginTransactionAsync(cancellationToken).ConfigureAwait(false);
            return;
        }

        _turn = await dialect
            .Locks.AwaitTurnAsync(database.GetDbConnection(), lockTimeout, cancellationToken)
            .ConfigureAwait(false);
        await NoteTimeoutAsync(cancellationToken).ConfigureAwait(false);
        await HoldConnectionAsync(cancellationToken).ConfigureAwait(false);
        _own = await database.BeginTransactionAsync(dialect.Locks.Isolation, cancellationToken).ConfigureAwait(false);
    }

    /// <summary>A connection that the app holds open goes back to no pool, which would reset its time-outs.</summary>
    private async Task NoteTimeoutAsync(CancellationToken cancellationToken)
    {
        var staysInUse = context.Database.GetDbConnection().State == System.Data.ConnectionState.Open;
        if (staysInUse && dialect?.Locks.RestoreTimeoutQuery is { } query)
        {
            using var command = CreateCommand(context, null);
            command.CommandText = query;
            _restoreTimeout = await command.ExecuteScalarAsync(cancellationToken).ConfigureAwait(false) as string;
        }
    }

    private async Task JoinAsync(CancellationToken cancellationToken)
    {
        var savepoint = dialect?.Locks.Savepoint
            ?? throw new InvalidOperationException(
                "The context is in a transaction already, and its database's savepoints are not known. Name the database with options.Dialect."
            );
        await HoldConnectionAsync(cancellationToken).ConfigureAwait(false);
        await ExecuteAsync(savepoint.Create, cancellationToken).ConfigureAwait(false);
        _savepoint = savepoint;
    }

    /// <summary>EF Core counts who has opened it, and a transaction that fails to begin does not count down.</summary>
    private async Task HoldConnectionAsync(CancellationToken cancellationToken)
    {
        await context.Database.OpenConnectionAsync(cancellationToken).ConfigureAwait(false);
        _holdsConnection = true;
    }

    private async Task ExecuteAsync(string sql, CancellationToken cancellationToken)
    {
        using var command = CreateCommand(context, null);
        command.CommandText = sql;
        await command.ExecuteNonQueryAsync(cancellationToken).ConfigureAwait(false);
    }
}
