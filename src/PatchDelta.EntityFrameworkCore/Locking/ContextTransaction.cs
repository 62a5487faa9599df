using System.Data;
using System.Data.Common;
using Microsoft.EntityFrameworkCore.Storage;
using PatchDelta.Sql.Dialects;
using PatchDelta.Sql.Execution;
using Database = PatchDelta.Sql.Dialects.Database;

namespace PatchDelta.EntityFrameworkCore.Locking;

/// <summary>
/// A write's transaction on a context, whose connection is never closed or replaced behind its back. With a provider
/// that has no transactions, such as the in-memory one, it only holds the turns.
/// </summary>
/// <param name="context">The request's.</param>
/// <param name="dialect">Null for a database that is not known.</param>
/// <param name="lockTimeout">How long a lock is awaited.</param>
internal sealed class ContextTransaction(DbContext context, Dialect? dialect, TimeSpan lockTimeout)
    : WriteTransaction(dialect?.Locks, lockTimeout)
{
    private readonly bool _isRelational = context.Database.IsRelational();
    private IDbContextTransaction? _own;
    private JoiningTransactionManager? _manager;
    private HandlerTransactions? _outer;
    private bool _holdsConnection;
    private TransactionCheck? _check;

    public override Database Database =>
        new(
            Connection,
            context.Database.CurrentTransaction?.GetDbTransaction(),
            dialect
                ?? throw new InvalidOperationException(
                    "The context is already in a transaction, and PatchDelta cannot create a savepoint because it "
                        + "does not recognize the database. Set options.Dialect in AddPatchDelta()."
                )
        );

    /// <summary>Null in the app's transaction, which keeps its own settings.</summary>
    public TimeSpan? LockTimeout => IsOwn ? TimeLeft : null;

    /// <summary>Null until the app's code may begin transactions inside it.</summary>
    public HandlerTransactions? Handler { get; private set; }

    protected override DbConnection Connection => context.Database.GetDbConnection();

    protected override bool IsInCallersTransaction =>
        context.Database.CurrentTransaction is not null || System.Transactions.Transaction.Current is not null;

    public static DbCommand CreateCommand(DbContext context, DbTransaction? transaction)
    {
        var command = context.Database.GetDbConnection().CreateCommand();
        command.Transaction = transaction ?? context.Database.CurrentTransaction?.GetDbTransaction();
        command.CommandTimeout = context.Database.GetCommandTimeout() ?? command.CommandTimeout;
        return command;
    }

    /// <summary>Call it just before the patch's own save.</summary>
    /// <param name="asksDatabase">Whether the app may have caught an error with which the database rolled back.</param>
    /// <param name="cancellationToken">Cancels the question.</param>
    /// <exception cref="InvalidOperationException">It has ended, or must not be committed.</exception>
    public Task RequireOpenAsync(bool asksDatabase, CancellationToken cancellationToken)
    {
        if (Handler?.IsRolledBack == true)
        {
            throw new InvalidOperationException(
                "The handler rolled its own transaction back, or disposed it without committing. That has undone the whole patch, so it cannot be saved."
            );
        }

        var current = JoiningTransactionManager.Of(context)?.Outermost ?? context.Database.CurrentTransaction;
        var isOpen = _own is null ? IsInCallersTransaction : current == _own;
        if (_isRelational && !isOpen)
        {
            throw new InvalidOperationException(
                "The handler ended the patch's transaction, which released the lock on the row. "
                    + "Let patch.SaveAsync() commit the transaction, or use SavedByHandler()."
            );
        }

        return _check?.BeforeOwnSaveAsync(asksDatabase, cancellationToken) ?? Task.CompletedTask;
    }

    /// <summary>From now on, a transaction that is begun on the context joins this one.</summary>
    public void LetJoin(HandlerTransactions transactions)
    {
        // A patch may itself run in another patch's handler.
        _manager = JoiningTransactionManager.Of(context);
        _outer = _manager?.Patch;
        _manager?.Patch = Handler = transactions;
    }

    /// <summary>While the handler has a transaction open, the commit is left to that.</summary>
    public override Task CommitAsync()
    {
        if (Handler is { Innermost: not null })
        {
            Handler.IsSaved = true;
            return Task.CompletedTask;
        }

        StopJoining();
        return base.CommitAsync();
    }

    public void StopJoining() => Interlocked.Exchange(ref _manager, null)?.Patch = _outer;

    /// <summary>EF Core counts who has opened it, and a transaction that fails to begin does not count down.</summary>
    protected override async ValueTask<bool> OpenAsync(CancellationToken cancellationToken)
    {
        if (!_isRelational)
        {
            return false;
        }

        var wasOpen = Connection.State == ConnectionState.Open;
        await context.Database.OpenConnectionAsync(cancellationToken).ConfigureAwait(false);
        _holdsConnection = true;
        _check = TransactionCheck.Start(context, dialect);
        return wasOpen;
    }

    protected override async ValueTask<bool> TryBeginOwnAsync(
        IsolationLevel isolation,
        CancellationToken cancellationToken
    )
    {
        if (!_isRelational || IsInCallersTransaction)
        {
            return !_isRelational;
        }

        _own = await context.Database.BeginTransactionAsync(isolation, cancellationToken).ConfigureAwait(false);
        return true;
    }

    protected override Task CommitOwnAsync() => _own?.CommitAsync(CancellationToken.None) ?? Task.CompletedTask;

    protected override ValueTask DisposeOwnAsync() => Interlocked.Exchange(ref _own, null)?.DisposeAsync() ?? default;

    protected override Task CloseAsync(bool isBroken)
    {
        Interlocked.Exchange(ref _check, null)?.Dispose();
        return Interlocked.Exchange(ref _holdsConnection, false)
            ? context.Database.CloseConnectionAsync()
            : Task.CompletedTask;
    }
}
