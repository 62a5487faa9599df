using System.Data.Common;
using System.Runtime.CompilerServices;
using Microsoft.EntityFrameworkCore.Diagnostics;
using Microsoft.EntityFrameworkCore.Storage;

namespace PatchDelta.EntityFrameworkCore.Locking;

/// <summary>Runs callbacks when a transaction that the app has begun on a context commits.</summary>
internal sealed class CommitWatcher : DbTransactionInterceptor
{
    private static readonly ConditionalWeakTable<DbTransaction, List<Waiting>> Begun = [];

    public static CommitWatcher Instance { get; } = new();

    /// <summary>False where its commit goes past the context, as after <c>UseTransaction</c> or in a <c>TransactionScope</c>.</summary>
    public static bool Sees(DbContext context) => WaitingIn(context) is not null;

    /// <summary>Call it only for a context that it <see cref="Sees"/>.</summary>
    public static void Add(DbContext context, Func<Task> callback) =>
        WaitingIn(context)!.Add(new Waiting(context, callback));

    public override DbTransaction TransactionStarted(
        DbConnection connection,
        TransactionEndEventData eventData,
        DbTransaction result
    )
    {
        // A driver may use one object for all transactions of a connection.
        Begun.AddOrUpdate(result, []);
        return result;
    }

    public override ValueTask<DbTransaction> TransactionStartedAsync(
        DbConnection connection,
        TransactionEndEventData eventData,
        DbTransaction result,
        CancellationToken cancellationToken = default
    ) => new(TransactionStarted(connection, eventData, result));

    public override DbTransaction TransactionUsed(
        DbConnection connection,
        TransactionEventData eventData,
        DbTransaction result
    )
    {
        Begun.Remove(result);
        return result;
    }

    public override ValueTask<DbTransaction> TransactionUsedAsync(
        DbConnection connection,
        TransactionEventData eventData,
        DbTransaction result,
        CancellationToken cancellationToken = default
    ) => new(TransactionUsed(connection, eventData, result));

    public override async Task TransactionCommittedAsync(
        DbTransaction transaction,
        TransactionEndEventData eventData,
        CancellationToken cancellationToken = default
    )
    {
        if (!Begun.TryGetValue(transaction, out var waiting) || waiting.Count == 0)
        {
            return;
        }

        // EF Core would end it only afterwards, and until then the context could run no query.
        Begun.Remove(transaction);
        await waiting[0].Context.Database.UseTransactionAsync(null, CancellationToken.None).ConfigureAwait(false);
        foreach (var entry in waiting)
        {
            await entry.Callback().ConfigureAwait(false);
        }
    }

    // The app has chosen to block by calling EF Core's synchronous method.
    public override void TransactionCommitted(DbTransaction transaction, TransactionEndEventData eventData) =>
        TransactionCommittedAsync(transaction, eventData).GetAwaiter().GetResult();

    public override void CreatedSavepoint(DbTransaction transaction, TransactionEventData eventData) =>
        WaitingIn(transaction).ForEach(entry => entry.LaterSavepoints++);

    public override void ReleasedSavepoint(DbTransaction transaction, TransactionEventData eventData) =>
        WaitingIn(transaction).ForEach(entry => entry.LaterSavepoints = Math.Max(0, entry.LaterSavepoints - 1));

    /// <summary>The event does not name the savepoint. If none was set after a patch, the patch is undone.</summary>
    public override void RolledBackToSavepoint(DbTransaction transaction, TransactionEventData eventData) =>
        WaitingIn(transaction).RemoveAll(entry => entry.LaterSavepoints == 0);

    public override Task CreatedSavepointAsync(
        DbTransaction transaction,
        TransactionEventData eventData,
        CancellationToken cancellationToken = default
    ) => Done(() => CreatedSavepoint(transaction, eventData));

    public override Task ReleasedSavepointAsync(
        DbTransaction transaction,
        TransactionEventData eventData,
        CancellationToken cancellationToken = default
    ) => Done(() => ReleasedSavepoint(transaction, eventData));

    public override Task RolledBackToSavepointAsync(
        DbTransaction transaction,
        TransactionEventData eventData,
        CancellationToken cancellationToken = default
    ) => Done(() => RolledBackToSavepoint(transaction, eventData));

    private static Task Done(Action action)
    {
        action();
        return Task.CompletedTask;
    }

    private static List<Waiting>? WaitingIn(DbContext context) =>
        context.Database.CurrentTransaction?.GetDbTransaction() is { } transaction
        && Begun.TryGetValue(transaction, out var waiting)
            ? waiting
            : null;

    private static List<Waiting> WaitingIn(DbTransaction transaction) =>
        Begun.TryGetValue(transaction, out var waiting) ? waiting : [];

    private sealed record Waiting(DbContext Context, Func<Task> Callback)
    {
        public int LaterSavepoints { get; set; }
    }
}
