using System.Data.Common;
using Microsoft.EntityFrameworkCore.Diagnostics;

namespace PatchDelta.EntityFrameworkCore.Locking;

/// <summary>
/// Tells a request's <see cref="WriteGuard"/>, if it has one, what no transaction shows: a save that sends nothing, and
/// <see cref="UnguardedWrites"/>. It also shows a context's <see cref="LeadingLock"/> each query.
/// </summary>
internal sealed class WriteInterceptor : SaveChangesInterceptor, IDbCommandInterceptor, IDbConnectionInterceptor
{
    public static WriteInterceptor Instance { get; } = new();

    public override async ValueTask<int> SavedChangesAsync(
        SaveChangesCompletedEventData eventData,
        int result,
        CancellationToken cancellationToken = default
    )
    {
        var hasSent = eventData.EntitiesSavedCount > 0;
        if (WriteGuard.Of(eventData.Context) is { } guard)
        {
            await guard.AfterSaveAsync(hasSent, cancellationToken).ConfigureAwait(false);
        }
        else if (hasSent)
        {
            UnguardedWrites.Current?.NoteWrite();
        }

        return result;
    }

    // The app has chosen to block by calling EF Core's synchronous method.
    public override int SavedChanges(SaveChangesCompletedEventData eventData, int result) =>
        GuardInterceptor.Wait(SavedChangesAsync(eventData, result));

    public ValueTask<InterceptionResult<DbDataReader>> ReaderExecutingAsync(
        DbCommand command,
        CommandEventData eventData,
        InterceptionResult<DbDataReader> result,
        CancellationToken cancellationToken = default
    )
    {
        LeadingLock.Of(eventData.Context)?.AddTo(command);
        return new(result);
    }

    public ValueTask<DbDataReader> ReaderExecutedAsync(
        DbCommand command,
        CommandExecutedEventData eventData,
        DbDataReader result,
        CancellationToken cancellationToken = default
    ) =>
        LeadingLock.Of(eventData.Context) is { } locks && locks.IsIn(command)
            ? locks.ReadPastLocksAsync(result, cancellationToken)
            : new(result);

    public int NonQueryExecuted(DbCommand command, CommandExecutedEventData eventData, int result)
    {
        (WriteGuard.Of(eventData.Context)?.Unguarded ?? UnguardedWrites.Current)?.NoteWrite();
        return result;
    }

    public ValueTask<int> NonQueryExecutedAsync(
        DbCommand command,
        CommandExecutedEventData eventData,
        int result,
        CancellationToken cancellationToken = default
    ) => new(NonQueryExecuted(command, eventData, result));

    public void ConnectionOpened(DbConnection connection, ConnectionEndEventData eventData) =>
        WriteGuard.Of(eventData.Context)?.Unguarded.NoteOpenByContext();

    public Task ConnectionOpenedAsync(
        DbConnection connection,
        ConnectionEndEventData eventData,
        CancellationToken cancellationToken = default
    )
    {
        ConnectionOpened(connection, eventData);
        return Task.CompletedTask;
    }
}
