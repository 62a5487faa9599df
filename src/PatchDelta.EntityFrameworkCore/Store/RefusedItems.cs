using System.Data.Common;
using Microsoft.EntityFrameworkCore.Infrastructure;
using Microsoft.EntityFrameworkCore.Storage;
using Microsoft.EntityFrameworkCore.Update;
using PatchDelta.AspNetCore.Stores;
using PatchDelta.Sql.Execution;
using PatchDelta.Writes;
using Database = PatchDelta.Sql.Dialects.Database;

namespace PatchDelta.EntityFrameworkCore.Store;

/// <summary>
/// Finds the entities for which a batch's <c>SaveChanges</c> failed, which its exception does not say. It undoes the
/// save and sends the same commands again in smaller groups, below the context, so that the app's overrides and
/// interceptors of <c>SaveChanges</c> do not run again. The transaction must be rolled back afterwards.
/// </summary>
/// <remarks>
/// Where the database has an index that a savepoint would harm, nothing is undone. Each entity is then sent alone, over
/// what the save has written of it.
/// </remarks>
internal sealed class RefusedItems(TrackingSession session, TrackedEntity[] entities)
{
    private readonly FailureSearch _search = new(session.Work, UndoMode.Savepoint, session.Cancellation);
    private readonly SaveResult[] _results = new SaveResult[entities.Length];
    private string _firstError = "";

    private Database Database => session.Work.Database;

    private bool KeepsWrites => _search.Undo == UndoMode.KeepWrites;

    /// <summary>Saves the batch. It gives a result only if that is refused.</summary>
    public async Task<BatchResult?> SaveOrFindAsync()
    {
        await BeginTryAsync().ConfigureAwait(false);
        try
        {
            await session.Context.SaveChangesAsync(session.Cancellation).ConfigureAwait(false);
            return null;
        }
        catch (Exception e)
            when (!session.Cancellation.IsCancellationRequested && session.Explain(e) is { IsAboutData: true } failure)
        {
            _firstError = e.GetBaseException().Message;
            await FindAsync().ConfigureAwait(false);
            return new BatchResult(_results) is { HasFailed: true } found ? found : failure;
        }
    }

    private Task<int> BeginTryAsync() => Database.ExecuteAsync(_search.Begin(), null, session.Cancellation);

    private async Task FindAsync()
    {
        _search.Undo = await MayHarmIndexAsync().ConfigureAwait(false) ? UndoMode.KeepWrites : UndoMode.Savepoint;
        await _search.UndoAsync().ConfigureAwait(false);

        var adapter = session.Context.GetService<IUpdateAdapterFactory>().Create();
        var places = entities
            .Index()
            .ToDictionary(entity => entity.Item.Tracked, entity => entity.Index, ReferenceEqualityComparer.Instance);
        var entries = adapter
            .GetEntriesToSave()
            .ToLookup(entry => places.GetValueOrDefault(OwnerOf(entry, adapter), -1));

        // What the app has added comes first, since an entity may refer to it.
        if (await TrySaveAsync([.. entries[-1]], entity: null).ConfigureAwait(false) is not null)
        {
            return;
        }

        var changed = Enumerable.Range(0, entities.Length).Where(entries.Contains);
        foreach (var group in changed.Chunk(KeepsWrites ? 1 : entities.Length))
        {
            await _search.RunAsync<int>(group, items => TrySaveAsync(items, entries)).ConfigureAwait(false);
        }

        await RetryUniqueConflictsAsync(entries).ConfigureAwait(false);
    }

    private static object OwnerOf(IUpdateEntry entry, IUpdateAdapter adapter) =>
        entry.EntityType.FindOwnership() is { } ownership && adapter.FindPrincipal(entry, ownership) is { } owner
            ? OwnerOf(owner, adapter)
            : entry.ToEntityEntry().Entity;

    /// <summary>Any index counts, since a trigger may write it.</summary>
    private async Task<bool> MayHarmIndexAsync()
    {
        if (Database.Dialect.Locks.UnsafeIndexQuery is not { } query)
        {
            return false;
        }

        try
        {
            return await Database.AskAsync(query, [], session.Cancellation).ConfigureAwait(false) is not null;
        }
        catch (Exception e) when (e is DbException or InvalidOperationException)
        {
            return true;
        }
    }

    /// <summary>
    /// An entity may have failed only for a unique value that a later one has given up since, which EF Core's own order
    /// allows for.
    /// </summary>
    private async Task RetryUniqueConflictsAsync(ILookup<int, IUpdateEntry> entries)
    {
        // A fault that is the only one is what failed the save.
        if (_results.Count(result => result.HasFailed) < 2)
        {
            return;
        }

        var clashing = Enumerable
            .Range(0, entities.Length)
            .Where(i => _results[i].Failure?.Kind == StoreFailureKind.Conflict);
        foreach (var i in clashing.Reverse())
        {
            await _search.RunAsync<int>(new[] { i }, item => TrySaveAsync(item, entries)).ConfigureAwait(false);
        }
    }

    /// <summary>An item that is sent alone gets its result.</summary>
    private async Task<bool> TrySaveAsync(ArraySegment<int> group, ILookup<int, IUpdateEntry> entries)
    {
        var entity = group.Count == 1 ? entities[group[0]] : null;
        var failure = await TrySaveAsync([.. group.SelectMany(i => entries[i])], entity).ConfigureAwait(false);
        if (entity is not null)
        {
            _results[group[0]] = failure is null ? default(SaveResult) : failure;
        }

        return failure is null;
    }

    private async Task<StoreFailure?> TrySaveAsync(List<IUpdateEntry> entries, TrackedEntity? entity)
    {
        if (_search.HasEnded || entries.Count == 0)
        {
            return null;
        }

        await BeginTryAsync().ConfigureAwait(false);
        try
        {
            await session
                .Context.GetService<IDatabase>()
                .SaveChangesAsync(entries, session.Cancellation)
                .ConfigureAwait(false);
            return null;
        }
        catch (Exception e) when (session.Explain(e, entity) is { IsAboutData: true } failure)
        {
            return KeepsWrites && MayBeSavedAlready(entries, failure, e) ? null : failure;
        }
    }

    /// <summary>
    /// What is sent a second time finds its version raised or its new rows there. The error that failed the save is
    /// never of that kind.
    /// </summary>
    private bool MayBeSavedAlready(List<IUpdateEntry> entries, StoreFailure failure, Exception error)
    {
        if (failure.Kind == StoreFailureKind.Stale)
        {
            return true;
        }

        var inserts = entries.Exists(entry => entry.EntityState == EntityState.Added);
        return inserts && failure.Kind == StoreFailureKind.Conflict && error.GetBaseException().Message != _firstError;
    }
}
