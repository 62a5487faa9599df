using System.Data.Common;
using Microsoft.EntityFrameworkCore.Diagnostics;

namespace PatchDelta.EntityFrameworkCore.Locking;

/// <summary>Tells a context's <see cref="WriteGuard"/>, if it has one, of its transactions.</summary>
internal sealed class GuardInterceptor : DbTransactionInterceptor
{
    public static GuardInterceptor Instance { get; } = new();

    public override async ValueTask<DbTransaction> TransactionStartedAsync(
        DbConnection connection,
        TransactionEndEventData eventData,
        DbTransaction result,
        CancellationToken cancellationToken = default
    )
    {
        if (eventData.Context is not { } context || WriteGuard.Of(context) is not { } guard)
        {
            return result;
        }

        try
        {
            await guard.LockAndCompareAsync(result, cancellationToken).ConfigureAwait(false);
            return result;
        }
        catch (Exception)
        {
            // EF Core has opened the connection for this transaction, but does not know of the transaction yet.
            await result.DisposeAsync().ConfigureAwait(false);
            await context.Database.CloseConnectionAsync().ConfigureAwait(false);
            throw;
        }
    }

    public override async ValueTask<DbTransaction> TransactionUsedAsync(
        DbConnection connection,
        TransactionEventData eventData,
        DbTransaction result,
        CancellationToken cancellationToken = default
    )
    {
        if (WriteGuard.Of(eventData.Context) is { } guard)
        {
            await guard.LockAndCompareAsync(result, cancellationToken).ConfigureAwait(false);
        }

        return result;
    }

    public override async ValueTask<InterceptionResult> TransactionCommittingAsync(
        DbTransaction transaction,
        TransactionEventData eventData,
        InterceptionResult result,
        CancellationToken cancellationToken = default
    )
    {
        if (WriteGuard.Of(eventData.Context) is { } guard)
        {
            await guard.BeforeCommitAsync(transaction, cancellationToken).ConfigureAwait(false);
        }

        return result;
    }

    public override Task TransactionCommittedAsync(
        DbTransaction transaction,
        TransactionEndEventData eventData,
        CancellationToken cancellationToken = default
    )
    {
        TransactionCommitted(transaction, eventData);
        return Task.CompletedTask;
    }

    public override void TransactionCommitted(DbTransaction transaction, TransactionEndEventData eventData) =>
        WriteGuard.Of(eventData.Context)?.AfterCommit();

    // The app has chosen to block by calling EF Core's synchronous methods.
    public override DbTransaction TransactionStarted(
        DbConnection connection,
        TransactionEndEventData eventData,
        DbTransaction result
    ) => Wait(TransactionStartedAsync(connection, eventData, result));

    public override DbTransaction TransactionUsed(
        DbConnection connection,
        TransactionEventData eventData,
        DbTransaction result
    ) => Wait(TransactionUsedAsync(connection, eventData, result));

    public override InterceptionResult TransactionCommitting(
        DbTransaction transaction,
        TransactionEventData eventData,
        InterceptionResult result
    ) => Wait(TransactionCommittingAsync(transaction, eventData, result));

    public static T Wait<T>(ValueTask<T> work) =>
        work.IsCompletedSuccessfully ? work.Result : work.AsTask().GetAwaiter().GetResult();
}
