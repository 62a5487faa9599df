using Microsoft.EntityFrameworkCore.ChangeTracking;
using PatchDelta.AspNetCore.Entities;
using PatchDelta.AspNetCore.Stores;
using PatchDelta.AspNetCore.Stores.Sql;
using PatchDelta.EntityFrameworkCore.Locking;
using PatchDelta.EntityFrameworkCore.Metadata;
using PatchDelta.EntityFrameworkCore.Querying;
using PatchDelta.EntityFrameworkCore.Tracking;
using PatchDelta.Writes;

namespace PatchDelta.EntityFrameworkCore.Store;

/// <summary>
/// Has the request's context track a locked row or several, until the patch is saved or taken out again.
/// </summary>
internal sealed class TrackingSession : ContextSession
{
    private readonly HashSet<object> _added = new(ReferenceEqualityComparer.Instance);
    private TrackedEntity[] _entities = [];
    private EarlierEntities? _earlier;
    private Func<Task>? _afterCommit;
    private StoreFailure? _brokenCommit;
    private bool _isTracking;

    public TrackingSession(ContextStore store, HttpContext http, ContextLease lease)
        : base(store, http, lease) => Work = new ContextTransaction(Context, Dialect, LockTimeout);

    public ContextTransaction Work { get; }

    public SessionLocks Locks => field ??= new(this);

    /// <summary>The context has saved something in this transaction.</summary>
    public bool HasSaved { get; private set; }

    public override bool AwaitsHandler => Work is { Handler.IsSaved: true, HasCommitted: false };

    /// <summary>A loader's own statements, ahead of the row's lock, would otherwise wait with no limit.</summary>
    public override async ValueTask BeginAsync()
    {
        await Work.BeginAsync(Cancellation).ConfigureAwait(false);
        await Work.BoundAppAsync(Cancellation).ConfigureAwait(false);
    }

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

    public override StoreFailure? Explain(Exception exception) =>
        _brokenCommit ?? Explain(exception, _entities is [{ Children: null or { Changes: [] } } only] ? only : null);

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

    public override StoreCreation CreationAt(EntityAddress address) => new ContextCreation(this, address);

    /// <summary>At once, so that what the handler saves afterwards is kept, and has nothing of the patch.</summary>
    public override void Discard()
    {
        if (Work.Handler?.Innermost is not null)
        {
            throw new InvalidOperationException(
                "Discard() would also end the transaction that the handler has begun, so that its later writes could not be rolled back. "
                    + "Call Discard() before you begin that transaction, or after you have ended it."
            );
        }

        DisposeAsync().AsTask().GetAwaiter().GetResult();
    }

    public override async ValueTask DisposeAsync()
    {
        Work.StopJoining();
        await Work.DisposeAsync().ConfigureAwait(false);
        StopTracking();
    }

    public override void RequireVisibleCommit()
    {
        if (!Work.IsOwn && !CommitWatcher.Sees(Context))
        {
            throw new InvalidOperationException(
                "The endpoint has AfterCommit(), but the patch runs in a transaction whose commit it cannot see, as after UseTransaction or in a TransactionScope. "
                    + "Begin the transaction with BeginTransaction on the context, or run that code after your own commit."
            );
        }
    }

    public override Task WhenCommittedAsync(Func<Task> callback)
    {
        if (AwaitsHandler)
        {
            _afterCommit = callback;
        }
        else if (!Work.IsOwn)
        {
            CommitWatcher.Add(Context, callback);
        }
        else
        {
            return callback();
        }

        return Task.CompletedTask;
    }

    /// <summary>After a refusal the transaction stays open too, so that nothing more of the handler's is committed by itself.</summary>
    public override ValueTask ReleaseAsync()
    {
        if (Work.Handler is not { Innermost: not null } open)
        {
            return DisposeAsync();
        }

        open.IsRefused = !open.IsSaved;
        if (open.IsRefused)
        {
            StopTracking();
        }

        return default;
    }

    private async Task EndForHandlerAsync(bool commits)
    {
        try
        {
            if (commits)
            {
                await Work.CommitAsync().ConfigureAwait(false);
            }
        }
        catch (Exception e)
        {
            _brokenCommit = DatabaseSave.ExplainBrokenCommit(Store.Settings, e, Dialect, Connection);
            throw;
        }
        finally
        {
            await DisposeAsync().ConfigureAwait(false);
        }

        if (commits && _afterCommit is not null)
        {
            await WhenCommittedAsync(_afterCommit).ConfigureAwait(false);
        }
    }

    private void StopTracking()
    {
        if (!Interlocked.Exchange(ref _isTracking, false))
        {
            return;
        }

        Context.SavingChanges -= OnSaving;
        Context.SavedChanges -= OnSaved;
        Context.ChangeTracker.Tracked -= OnTracked;
        Array.ForEach(_entities, entity => entity.Writes.Dispose());
        Array.ForEach(_entities, entity => entity.Children?.Dispose());
        using var earlier = _earlier;
        if (!Work.HasCommitted)
        {
            earlier?.Restore();
        }
    }

    /// <summary>Call it between the locks and the queries of these keys.</summary>
    public void BeginTracking(object?[][] keys)
    {
        Locks.WarnOfOldSnapshot();
        _earlier = new EarlierEntities(Context, Type, keys);
        _isTracking = true;
    }

    /// <summary>Call it with what those queries found.</summary>
    public async Task<TrackedEntity[]> TrackAsync(object[] tracked, EntityQuery query, LoaderRelatives? ofLoader = null)
    {
        _entities = await new GraphLoader(this, query, _earlier!, ofLoader).LoadAsync(tracked).ConfigureAwait(false);
        if (_earlier!.AreAny)
        {
            Array.ForEach(_entities, entity => entity.Children?.NoteUnseen());
        }

        Watch();
        return _entities;
    }

    /// <summary>For an entity that has no row yet. The context is given it once the checks have passed.</summary>
    public TrackedEntity TrackNew(NewEntity entity, EntityQuery query)
    {
        BeginTracking([Fit(entity.Address).Key]);
        _earlier!.Remember();
        var entry = Context.Entry(NewChild.Of(Context, Type, new ChildEdit("", null, entity.Blank)));
        _entities = [new TrackedEntity(this, entry, entity.Blank, new GraphReader(this, query), entity)];
        Watch();
        return _entities[0];
    }

    protected override async Task<LoadedEntity?> LoadAsync(EntityQuery query, object?[] key, ContextLoaderCall call)
    {
        if (await Locks.LockAndFindAsync(query, key, call).ConfigureAwait(false) is not { } tracked)
        {
            return null;
        }

        call.CopyExtras(tracked);
        return (await TrackAsync([tracked], query, call.Relatives).ConfigureAwait(false))[0];
    }

    private void Watch()
    {
        Work.LetJoin(new HandlerTransactions(EndForHandlerAsync));
        Context.SavingChanges += OnSaving;
        Context.SavedChanges += OnSaved;
        if (MappedType.Of(Type).HasNavigations)
        {
            Context.ChangeTracker.Tracked += OnTracked;
        }
    }

    private void OnTracked(object? sender, EntityTrackedEventArgs e)
    {
        if (e.Entry.State == EntityState.Added)
        {
            _added.Add(e.Entry.Entity);
        }
    }

    private void OnSaving(object? sender, SavingChangesEventArgs e)
    {
        var ofChildren = _entities.SelectMany(entity => entity.Children?.Staging.Writes.Values.ToList() ?? []);
        List<PendingWrites> all = [.. _entities.Select(entity => entity.Writes), .. ofChildren];
        all.ForEach(writes => writes.PrepareToSave());
        if (all.Exists(writes => writes.HasTimesToFit))
        {
            Context.ChangeTracker.DetectChanges();
            all.FindAll(writes => writes.HasTimesToFit).ForEach(writes => writes.FitTimes());
        }

        Array.ForEach(_entities, entity => entity.Children?.PrepareNewChildren());
    }

    private void OnSaved(object? sender, SavedChangesEventArgs e) => HasSaved |= e.EntitiesSavedCount > 0;
}
