using System.Data.Common;
using Microsoft.EntityFrameworkCore.Infrastructure;
using Microsoft.EntityFrameworkCore.Storage;
using Microsoft.EntityFrameworkCore.Update;
using PatchDelta.AspNetCore.Entities;
using PatchDelta.AspNetCore.Stores;
using PatchDelta.EntityFrameworkCore.Tracking;
using PatchDelta.Sql.Dialects.PostgreSql;
using PatchDelta.Sql.Execution;
using PatchDelta.Writes;
using Database = PatchDelta.Sql.Dialects.Database;

namespace PatchDelta.EntityFrameworkCore.Store;

/// <summary>
/// Finds the entities and children for which a <c>SaveChanges</c> failed, which its exception does not say. It undoes the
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
    private readonly SortedDictionary<int, StoreFailure> _failures = [];
    private readonly HashSet<ChangedChild> _missing = [];
    private string _firstError = "";

    private SavedRows Rows => field ??= new SavedRows(session.Context, entities);

    /// <summary>Made once the save has failed, when EF Core has put the temporary values back.</summary>
    private TemporaryKeys Keys => field ??= new TemporaryKeys(session.Context);

    private Database Database => session.Work.Database;

    /// <summary>The transaction holds nothing that the search would miss, since none of the app's code has written in it.</summary>
    private bool MayStartOver =>
        session is { Dialect: PostgreSqlDialect, Work.IsOwn: true, HasSaved: false, Store.Settings.RunsAppCode: false }
        && entities is [{ New: null, ActionRows: null }];

    private bool KeepsWrites => _search.Undo == UndoMode.KeepWrites;

    /// <summary>Nothing is removed from a new entity, so its own row is the first.</summary>
    private bool IsNewEntityRefused => entities[0].New is not null && _failures.ContainsKey(0);

    /// <summary>Saves them all. It gives a result only if that is refused.</summary>
    public async Task<BatchResult?> SaveOrFindAsync()
    {
        _search.StartOver = MayStartOver ? () => session.Locks.StartOverAsync(entities[0]) : null;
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
            var isSearched = await TryFindAsync().ConfigureAwait(false);
            return isSearched && Result() is { HasFailed: true } found ? found : failure;
        }
    }

    /// <summary>
    /// False if the context refuses a generated key, as when it still tracks a row that had the key and is gone. From
    /// then on the search would blame the wrong rows.
    /// </summary>
    private async Task<bool> TryFindAsync()
    {
        try
        {
            await FindAsync().ConfigureAwait(false);
            return true;
        }
        catch (DbUpdateException e) when (e.InnerException is InvalidOperationException)
        {
            return false;
        }
    }

    private Task BeginTryAsync() =>
        _search.Begin() is { Length: > 0 } sql
            ? Database.ExecuteAsync(sql, null, session.Cancellation)
            : Task.CompletedTask;

    private async Task FindAsync()
    {
        _search.Undo = await MayHarmIndexAsync().ConfigureAwait(false) ? UndoMode.KeepWrites : UndoMode.Savepoint;
        await _search.UndoAsync().ConfigureAwait(false);
        Keys.RenewAll();

        // What the app has added comes first, since an entity may refer to it.
        if (await TrySaveAsync([.. Rows.Entries[SavedRows.OfApp]], row: null).ConfigureAwait(false) is not null)
        {
            return;
        }

        var changed = Enumerable.Range(0, Rows.All.Count).Where(Rows.Entries.Contains);
        foreach (var group in changed.Chunk(KeepsWrites ? 1 : Rows.All.Count))
        {
            await _search.RunAsync<int>(group, TrySaveAsync).ConfigureAwait(false);
        }

        await RetryUniqueConflictsAsync().ConfigureAwait(false);
    }

    private BatchResult Result()
    {
        var results = new SaveResult[entities.Length];
        foreach (var (place, failure) in _failures)
        {
            var item = Rows.All[place].Item;
            results[item] = StoreFailure.Join(results[item].Failure, failure);
        }

        return new BatchResult(results);
    }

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
    private async Task RetryUniqueConflictsAsync()
    {
        // A fault that is the only one is what failed the save.
        if (_failures.Count < 2)
        {
            return;
        }

        var clashing = _failures
            .Where(failed => failed.Value.Kind == StoreFailureKind.Conflict)
            .Select(failed => failed.Key);
        foreach (var i in clashing.Reverse().ToList())
        {
            await _search.RunAsync<int>(new[] { i }, TrySaveAsync).ConfigureAwait(false);
        }
    }

    /// <summary>A row that is sent alone gets its result.</summary>
    private async Task<bool> TrySaveAsync(ArraySegment<int> group)
    {
        var row = group is [var only] ? Rows.All[only] : null;
        var entries = group
            .Where(place => !HasMissingParent(Rows.All[place].Child))
            .SelectMany(place => Rows.Entries[place]);
        var failure = await TrySaveAsync([.. entries], row).ConfigureAwait(false);
        if (row is not null && failure is null)
        {
            _failures.Remove(group[0]);
        }
        else if (row is not null)
        {
            _failures[group[0]] = failure!;
            _missing.UnionWith(row.Child is { Before: null } child ? [child] : []);
        }

        return failure is null;
    }

    /// <summary>A new row that was refused leaves its own children nothing to refer to.</summary>
    private bool HasMissingParent(ChangedChild? child) =>
        child?.Parent is { } parent
            ? _missing.Contains(parent) || HasMissingParent(parent)
            : child is not null && IsNewEntityRefused;

    private StoreFailure? Explain(Exception exception, SavedRow? row) =>
        row is { Child: { } child }
            ? entities[row.Item].Children!.Explain(exception, child)
            : session.Explain(exception, row is null ? null : entities[row.Item]);

    private async Task<StoreFailure?> TrySaveAsync(List<IUpdateEntry> entries, SavedRow? row)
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
        catch (Exception e) when (Explain(e, row) is { IsAboutData: true } failure)
        {
            Keys.Renew(entries.Select(entry => entry.ToEntityEntry().Entity));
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
