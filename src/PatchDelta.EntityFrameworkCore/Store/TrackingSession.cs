using Microsoft.EntityFrameworkCore.ChangeTracking;
using PatchDelta.AspNetCore.Stores;
using PatchDelta.AspNetCore.Stores.Writes;
using PatchDelta.EntityFrameworkCore.Locking;
using PatchDelta.EntityFrameworkCore.Metadata;
using PatchDelta.EntityFrameworkCore.Querying;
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
    private readonly HashSet<object> _added = new(ReferenceEqualityComparer.Instance);
    private TrackedEntity[] _entities = [];
    private EarlierEntities? _earlier;
    private bool _isTracking;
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

    /// <summary>Also where the app has turned automatic detection off.</summary>
    public void DetectChangesOf(EntityEntry entry)
    {
        if (Context.ChangeTracker.AutoDetectChangesEnabled)
        {
            entry.DetectChanges();
        }
        else
        {
            Context.ChangeTracker.DetectChanges();
        }
    }

    /// <summary>Whether the entity is new in this transaction.</summary>
    public bool HasAdded(object entity) => _added.Contains(entity);

    /// <inheritdoc cref="StaleInstances.RequireUnchanged"/>
    public void RequireStaleUnchanged() => _earlier?.Stale.RequireUnchanged();

    public async Task CommitAsync()
    {
        await (Work?.CommitAsync() ?? Task.CompletedTask).ConfigureAwait(false);
        _isCommitted = true;
    }

    public override StoreFailure? Explain(Exception exception) =>
        Explain(exception, _entities is [var only] ? only : null);

    /// <summary>With the member to blame, if the entity that was being saved is known.</summary>
    public StoreFailure? Explain(Exception exception, TrackedEntity? entity)
    {
        // EF Core throws where it may neither delete a displaced row nor clear its key.
        if (exception is InvalidOperationException && entity?.Writes.Displacement is { } displacement)
        {
            return WriteGate.CheckPlanned(displacement);
        }

        return Store.Failures.Explain(exception, Dialect, entity?.Tracked, entity?.Writes.Suspects ?? []);
    }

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

        if (!Interlocked.Exchange(ref _isTracking, false))
        {
            return;
        }

        Context.SavingChanges -= OnSaving;
        Context.SavedChanges -= OnSaved;
        Context.ChangeTracker.Tracked -= OnTracked;
        Array.ForEach(_entities, entity => entity.Writes.Dispose());
        using var earlier = _earlier;
        if (!_isCommitted)
        {
            earlier?.Restore();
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
        _earlier = new EarlierEntities(Context, Type, keys);
        _isTracking = true;
    }

    /// <summary>Call it with what those queries found.</summary>
    public async Task<TrackedEntity[]> TrackAsync(object[] tracked, IQueryable query, LoaderRelatives? ofLoader = null)
    {
        _entities = await new GraphLoader(this, query, _earlier!, ofLoader).LoadAsync(tracked).ConfigureAwait(false);
        Context.SavingChanges += OnSaving;
        Context.SavedChanges += OnSaved;
        if (MappedType.Of(Type).HasNavigations)
        {
            Context.ChangeTracker.Tracked += OnTracked;
        }

        return _entities;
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
        return (await TrackAsync([tracked], query, call.Relatives).ConfigureAwait(false))[0];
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

    private void OnTracked(object? sender, EntityTrackedEventArgs e)
    {
        if (e.Entry.State == EntityState.Added)
        {
            _added.Add(e.Entry.Entity);
        }
    }

    private void OnSaving(object? sender, SavingChangesEventArgs e) =>
        Array.ForEach(_entities, entity => entity.Writes.PrepareToSave());

    private void OnSaved(object? sender, SavedChangesEventArgs e) => HasSaved |= e.EntitiesSavedCount > 0;
}
