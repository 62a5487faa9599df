using System.Data.Common;
using Microsoft.EntityFrameworkCore.Infrastructure;
using Microsoft.EntityFrameworkCore.Storage;
using Microsoft.EntityFrameworkCore.Update;
using PatchDelta.AspNetCore.Stores;
using PatchDelta.Sql.Dialects;
using PatchDelta.Sql.Running;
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
internal sealed class SaveBlame(TrackingSession session, TrackedEntity[] entities, Dialect dialect)
{
    private readonly Attempts _attempts = new(dialect.Locks);
    private readonly SaveResult[] _results = new SaveResult[entities.Length];
    private bool _hasEnded;
    private string _firstError = "";

    private Database Database => new(session.Connection, session.Transaction, dialect);

    /// <summary>Call it before the save.</summary>
    public Task MarkAsync() => Database.ExecuteAsync(_attempts.Begin(), null, session.Cancellation);

    /// <summary>A failure for each entity that has one. There may be none.</summary>
    public async Task<SaveResult[]> FindAsync(Exception error)
    {
        _firstError = error.GetBaseException().Message;
        _attempts.KeepsWrites = await MayHarmIndexAsync().ConfigureAwait(false);
        await UndoAsync().ConfigureAwait(false);

        var adapter = session.Context.GetService<IUpdateAdapterFactory>().Create();
        var places = entities
            .Index()
            .ToDictionary(entity => entity.Item.Tracked, entity => entity.Index, ReferenceEqualityComparer.Instance);
        var entries = adapter
            .GetEntriesToSave()
            .ToLookup(entry => places.GetValueOrDefault(OwnerOf(entry, adapter), -1));

        // What the app has added comes first, since an entity may refer to it.
        var isOthersFault = await TrySaveAsync([.. entries[-1]], entity: null).ConfigureAwait(false) is not null;
        int[] changed = [.. Enumerable.Range(0, entities.Length).Where(entries.Contains)];
        if (!isOthersFault && changed.Length > 0)
        {
            await Halving.RunAsync<int>(changed, group => SettleAsync(group, entries)).ConfigureAwait(false);
            await ExcuseAsync(entries).ConfigureAwait(false);
        }

        return _results;
    }

    private static object OwnerOf(IUpdateEntry entry, IUpdateAdapter adapter) =>
        entry.EntityType.FindOwnership() is { } ownership && adapter.FindPrincipal(entry, ownership) is { } owner
            ? OwnerOf(owner, adapter)
            : entry.ToEntityEntry().Entity;

    /// <summary>Any index counts, since a trigger may write it.</summary>
    private async Task<bool> MayHarmIndexAsync()
    {
        if (dialect.Locks.UnsafeIndexQuery is not { } query)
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
    private async Task ExcuseAsync(ILookup<int, IUpdateEntry> entries)
    {
        var clashing = Enumerable
            .Range(0, entities.Length)
            .Where(i => _results[i].Failure?.Kind == StoreFailureKind.Conflict)
            .ToList();

        // A fault that is the only one is what failed the save.
        if (_results.Count(result => result.HasFailed) < 2)
        {
            return;
        }

        foreach (var i in Enumerable.Reverse(clashing))
        {
            var failure = await TrySaveAsync([.. entries[i]], entities[i]).ConfigureAwait(false);
            if (failure is null && !_hasEnded)
            {
                _results[i] = default;
            }
        }
    }

    private async Task<bool> SettleAsync(ArraySegment<int> group, ILookup<int, IUpdateEntry> entries)
    {
        if (_attempts.KeepsWrites && group.Count > 1)
        {
            return false;
        }

        var entity = group.Count == 1 ? entities[group[0]] : null;
        var failure = await TrySaveAsync([.. group.SelectMany(i => entries[i])], entity).ConfigureAwait(false);
        if (failure is not null && entity is not null)
        {
            _results[group[0]] = failure;
        }

        return failure is null;
    }

    private async Task<StoreFailure?> TrySaveAsync(List<IUpdateEntry> entries, TrackedEntity? entity)
    {
        if (_hasEnded || entries.Count == 0)
        {
            return null;
        }

        await MarkAsync().ConfigureAwait(false);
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
            await UndoAsync().ConfigureAwait(false);
            return _attempts.KeepsWrites && MayBeSavedAlready(entries, failure, e) ? null : failure;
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

    private async Task UndoAsync() =>
        _hasEnded = !await _attempts.TryUndoAsync(Database, session.Cancellation).ConfigureAwait(false);
}
