using System.Data;
using System.Data.Common;
using Microsoft.EntityFrameworkCore.Storage;

namespace PatchDelta.EntityFrameworkCore.Locking;

/// <summary>
/// A context's own transaction manager, except that a transaction which is begun during a patch joins the patch's. EF Core
/// refuses a nested transaction before any interceptor runs, so only this service can do that.
/// </summary>
internal sealed class JoiningTransactionManager(IRelationalConnection connection)
    : IRelationalTransactionManager,
        ITransactionEnlistmentManager
{
    /// <summary>Null outside a patch.</summary>
    public HandlerTransactions? Patch { get; set; }

    public IDbContextTransaction? CurrentTransaction => Patch?.Innermost ?? connection.CurrentTransaction;

    /// <summary>The database's own, whatever has joined it.</summary>
    public IDbContextTransaction? Outermost => connection.CurrentTransaction;

    public System.Transactions.Transaction? CurrentAmbientTransaction => Enlistment.CurrentAmbientTransaction;

    public System.Transactions.Transaction? EnlistedTransaction => Enlistment.EnlistedTransaction;

    private ITransactionEnlistmentManager Enlistment => (ITransactionEnlistmentManager)connection;

    public static JoiningTransactionManager? Of(DbContext context) =>
        ((IDatabaseFacadeDependenciesAccessor)context.Database).Dependencies.TransactionManager
        as JoiningTransactionManager;

    public IDbContextTransaction BeginTransaction() =>
        Join(IsolationLevel.Unspecified) ?? connection.BeginTransaction();

    public IDbContextTransaction BeginTransaction(IsolationLevel isolationLevel) =>
        Join(isolationLevel) ?? connection.BeginTransaction(isolationLevel);

    public Task<IDbContextTransaction> BeginTransactionAsync(CancellationToken cancellationToken = default) =>
        Join(IsolationLevel.Unspecified) is { } joined
            ? Task.FromResult(joined)
            : connection.BeginTransactionAsync(cancellationToken);

    public Task<IDbContextTransaction> BeginTransactionAsync(
        IsolationLevel isolationLevel,
        CancellationToken cancellationToken = default
    ) =>
        Join(isolationLevel) is { } joined
            ? Task.FromResult(joined)
            : connection.BeginTransactionAsync(isolationLevel, cancellationToken);

    public void CommitTransaction() =>
        (Patch?.Innermost is { } joined ? joined.Commit : (Action)connection.CommitTransaction)();

    public Task CommitTransactionAsync(CancellationToken cancellationToken = default) =>
        Patch?.Innermost?.CommitAsync(cancellationToken) ?? connection.CommitTransactionAsync(cancellationToken);

    public void RollbackTransaction() =>
        (Patch?.Innermost is { } joined ? joined.Rollback : (Action)connection.RollbackTransaction)();

    public Task RollbackTransactionAsync(CancellationToken cancellationToken = default) =>
        Patch?.Innermost?.RollbackAsync(cancellationToken) ?? connection.RollbackTransactionAsync(cancellationToken);

    public IDbContextTransaction? UseTransaction(DbTransaction? transaction) => connection.UseTransaction(transaction);

    public IDbContextTransaction? UseTransaction(DbTransaction? transaction, Guid transactionId) =>
        connection.UseTransaction(transaction, transactionId);

    public Task<IDbContextTransaction?> UseTransactionAsync(
        DbTransaction? transaction,
        CancellationToken cancellationToken = default
    ) => connection.UseTransactionAsync(transaction, cancellationToken);

    public Task<IDbContextTransaction?> UseTransactionAsync(
        DbTransaction? transaction,
        Guid transactionId,
        CancellationToken cancellationToken = default
    ) => connection.UseTransactionAsync(transaction, transactionId, cancellationToken);

    public void EnlistTransaction(System.Transactions.Transaction? transaction) =>
        Enlistment.EnlistTransaction(transaction);

    public void ResetState()
    {
        Patch = null;
        connection.ResetState();
    }

    public Task ResetStateAsync(CancellationToken cancellationToken = default)
    {
        Patch = null;
        return connection.ResetStateAsync(cancellationToken);
    }

    private IDbContextTransaction? Join(IsolationLevel isolation) =>
        connection.CurrentTransaction is { } own ? Patch?.Join(own, isolation) : null;
}
