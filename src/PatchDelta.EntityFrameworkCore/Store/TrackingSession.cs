using PatchDelta.AspNetCore.Stores;
using PatchDelta.EntityFrameworkCore.Locking;
using PatchDelta.EntityFrameworkCore.Saving;
using PatchDelta.EntityFrameworkCore.Tracking;
using PatchDelta.Sql.Dialects;
using PatchDelta.Sql.Dialects.MySql;

namespace PatchDelta.EntityFrameworkCore.Store;

/// <summary>
/// Locks a row or several, and has the request's context track them until the patch is saved or taken out again.
/// </summary>
internal sealed class TrackingSession : ContextSession
{
    private readonly RowTurns _turns;
    private readonly List<TrackedEntity> _entities = [];
    private TrackerState? _tracker;

    private bool _isCommitted;

    public TrackingSession(ContextStore store, HttpContext http, ContextLease lease)
        : base(store, http, lease)
    {
        _turns = new RowTurns(store.Queue);
        Work = IsRelational ? new ContextTransaction(Context, Dialect, LockTimeout) : null;
    }

    /// <summary>Null for a provider that has no transactions, such as the in-memory one.</summary>
    public ContextTransaction? Work { get; }

    /// <summary>The context has saved something in this transaction.</summary>
    public bool HasSaved { get; private set; }

    /// <summary>Null unless the context tracked the entity before its row was locked.</summary>
    public StaleInstance? Stale { get; private set; }

    public override ValueTask BeginAsync() => Work?.BeginBoundedAsync(Cancellation) ?? default;

    public bool HasUnsavedChanges()
    {
        // Otherwise asking looks for them by itself.
        if (!Context.ChangeTracker.AutoDetectChangesEnabled)
        {
            Context.ChangeTracker.DetectChanges();
        }

        return Context.ChangeTracker.HasChanges();
    }

    public async Task CommitAsync()
    {
        await (Work?.CommitAsync() ?? Task.CompletedTask).ConfigureAwait(false);
        _isCommitted = true;
    }

    public override StoreFailure? Explain(Exception exception) =>
        Explain(exception, _entities is [var only] ? only : null);

    /// <summary>With the member to blame, if the entity that was being saved is known.</summary>
    public StoreFailure? Explain(Exception exception, TrackedEntity? entity) =>
        Store.Failures.Explain(exception, Dialect, entity?.Tracked, entity?.Suspects ?? []);

    public override StoreBatch BeginBatch() => new ContextBatch(this);

    /// <summary>At once, so that what the handler saves afterwards is kept, and has nothing of the patch.</summary>
    public override void Discard() => DisposeAsync().AsTask().GetAwaiter().GetResult();

    public override async ValueTask DisposeAsync()
    {
        using var turns = _turns;
        if (Work is not null)
        {
            await Work.DisposeAsync().ConfigureAwait(false);
        }

        if (Interlocked.Exchange(ref _tracker, null) is not { } tracker)
        {
            return;
        }

        Context.SavingChanges -= OnSaving;
        Context.SavedChanges -= OnSaved;
        if (!_isCommitted)
        {
            tracker.Restore();
        }
    }

    public RowId IdOf(EntityAddress address)
    {
        var database = IsRelational ? Context.Database.GetConnectionString() : null;
        return new RowId(database ?? "", ContextAudit.TableOf(Type.GetRootType()), address);
    }

    /// <summary>
    /// Waits behind this app's other patches of the rows, with no connection, unless a transaction has begun.
    /// </summary>
    public async Task AwaitTurnsAsync(IEnumerable<RowId> rows)
    {
        var queuesForDatabase = Dialect?.Locks.LocksOnBegin == true;
        if (queuesForDatabase || ContextTransaction.IsInTransaction(Context))
        {
            return;
        }

        var left = await _turns.TakeAsync(rows, LockTimeout, Cancellation).ConfigureAwait(false)
            ?? throw new TurnTimeoutException();
        Work?.ShortenTimeout(left);
    }

    /// <summary>Call it between the locks and the queries of these keys.</summary>
    public void BeginTracking(object?[][] keys)
    {
        WarnOfOldSnapshot();
        Stale = TrackerState.ForgetStale(Context, Type, keys);
        _tracker = new TrackerState(Context);
        Context.SavingChanges += OnSaving;
        Context.SavedChanges += OnSaved;
    }

    public TrackedEntity Track(object tracked, IQueryable query)
    {
        var entity = new TrackedEntity(this, Context.Entry(tracked), query);
        _entities.Add(entity);
        return entity;
    }

    protected override async Task<LoadedEntity?> LoadAsync(IQueryable query, object?[] key, ContextLoaderCall call)
    {
        await AwaitTurnsAsync([IdOf(new EntityAddress([.. key.OfType<object>()], call.Scope))]).ConfigureAwait(false);
        if (Work is not null)
        {
            await Work.BeginAsync(Cancellation).ConfigureAwait(false);
        }

        if (!await LockAsync(key, call.Scope, Work?.LockTimeout).ConfigureAwait(false))
        {
            return null;
        }

        if (!await call.StillFindsAsync(key).ConfigureAwait(false))
        {
            return null;
        }

        BeginTracking([key]);
        if (
            await Store.Queries.FindAsync(Context, query, key, tracks: true, Cancellation).ConfigureAwait(false)
            is not { } tracked
        )
        {
            return null;
        }

        call.CopyExtras(tracked);
        return Track(tracked, query);
    }

    /// <summary>
    /// MySQL gives a query the rows as they were at its transaction's first read, whatever is locked since.
    /// </summary>
    private void WarnOfOldSnapshot()
    {
        if (
            Dialect is MySqlDialect
            && Work?.LockTimeout is null
            && Transaction?.IsolationLevel != System.Data.IsolationLevel.ReadCommitted
        )
        {
            Store.Settings.Runtime.Warn(
                Store.Settings.Route,
                "It joined a transaction of the app's in which MySQL may show the row as it was before the lock, so a write can be lost. Begin that transaction at IsolationLevel.ReadCommitted."
            );
        }
    }

    private void OnSaving(object? sender, SavingChangesEventArgs e)
    {
        if (_entities.Exists(entity => entity.HasZonedTimes))
        {
            Context.ChangeTracker.DetectChanges();
        }

        _entities.ForEach(entity => entity.PrepareToSave());
    }

    private void OnSaved(object? sender, SavedChangesEventArgs e) => HasSaved |= e.EntitiesSavedCount > 0;
}
