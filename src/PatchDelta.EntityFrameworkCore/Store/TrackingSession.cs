using Microsoft.EntityFrameworkCore.ChangeTracking;
using PatchDelta.AspNetCore.Entities;
using PatchDelta.AspNetCore.Stores;
using PatchDelta.AspNetCore.Stores.Sql;
using PatchDelta.EntityFrameworkCore.Locking;
using PatchDelta.EntityFrameworkCore.Metadata;
using PatchDelta.EntityFrameworkCore.Querying;
using PatchDelta.EntityFrameworkCore.Saving;
using PatchDelta.EntityFrameworkCore.Tracking;
using PatchDelta.Sql.Dialects.MySql;
using PatchDelta.Sql.Dialects.PostgreSql;
using PatchDelta.Writes;

namespace PatchDelta.EntityFrameworkCore.Store;

/// <summary>
/// Locks a row or several, and has the request's context track them until the patch is saved or taken out again.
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

    /// <summary>The same for the statement of one of an entity's children.</summary>
    public StoreFailure? Explain(Exception exception, TrackedEntity entity, ChangedChild child)
    {
        var (children, map) = (
            entity.Children!,
            Store.Settings.Runtime.Options.MapOf(child.Collection.Property.ItemType)
        );
        var failure = Store.Failures.Explain(
            exception,
            Dialect,
            children.TrackedOf(child),
            children.SuspectsOf(child),
            map
        );

        // The links of one collection are sent together.
        var isOneOfMany =
            child.Collection.IsLinks && children.Changes.Count(other => other.Collection == child.Collection) > 1;
        return failure is null
            ? null
            : (isOneOfMany ? new ChangedChild(child.Collection, child.Parent, null, null) : child).Locate(failure);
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

    public RowId IdOf(EntityAddress address)
    {
        var database = IsRelational ? Context.Database.GetConnectionString() : null;
        return new RowId(database ?? "", ContextAudit.TableOf(Type.GetRootType()), address);
    }

    /// <summary>Waits for the rows' turns, and then begins the transaction.</summary>
    public async Task BeginInTurnAsync(RowId[] rows)
    {
        await Store.Queue.WaitAsync(rows, Work, mayRestart: false, Cancellation).ConfigureAwait(false);
        await Work.BeginAsync(Cancellation).ConfigureAwait(false);
    }

    /// <summary>Not in the app's transaction, whose snapshot the search for the parents would fix before the rows are locked.</summary>
    public async ValueTask LockParentsAsync(object?[][] keys, ScopeValue[] scope)
    {
        if (Dialect is not { Locks.UpdatesLockParents: true } || !Work.IsOwn || keys.Length == 0)
        {
            return;
        }

        foreach (var parenthood in Store.Settings.Runtime.Aggregates.ParentsOf(Type.ClrType))
        {
            using var command = ContextTransaction.CreateCommand(Context, null);
            await Store
                .TablesOf(Type, Dialect)
                .LockParentsAsync(command, parenthood, keys, scope, Work, Cancellation)
                .ConfigureAwait(false);
        }
    }

    /// <summary>For a save that is refused. It undoes all that the transaction has written, and locks the entity again.</summary>
    public async Task StartOverAsync(TrackedEntity entity)
    {
        Work.StopJoining();
        await Work.StartOverAsync(Cancellation).ConfigureAwait(false);
        _ = await LockAsync(entity.Key, [], Work.LockTimeout).ConfigureAwait(false);
    }

    /// <summary>Call it between the locks and the queries of these keys.</summary>
    public void BeginTracking(object?[][] keys)
    {
        WarnOfOldSnapshot();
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
        await BeginInTurnAsync([IdOf(new EntityAddress([.. key.OfType<object>()], call.Scope))]).ConfigureAwait(false);
        if (await LockAndFindAsync(query, key, call).ConfigureAwait(false) is not { } tracked)
        {
            return null;
        }

        call.CopyExtras(tracked);
        return (await TrackAsync([tracked], query, call.Relatives).ConfigureAwait(false))[0];
    }

    private async Task<object?> LockAndFindAsync(EntityQuery query, object?[] key, ContextLoaderCall call)
    {
        var tables =
            Dialect is PostgreSqlDialect && Store.Settings.Loader is null ? Store.TablesOf(Type, Dialect) : null;
        if (tables is { HasLocks: true } && LeadingLock.AvailableIn(Context) is { } leading)
        {
            return await leading
                .RunAsync(
                    command => tables.LockBefore(command, key, call.Scope, Work.LockTimeout),
                    () => BeginTracking([key]),
                    () => query.FindAsync(key, tracks: true)
                )
                .ConfigureAwait(false);
        }

        await LockParentsAsync([key], call.Scope).ConfigureAwait(false);
        if (
            !await LockAsync(key, call.Scope, Work.LockTimeout).ConfigureAwait(false)
            || !await call.StillFindsAsync(key).ConfigureAwait(false)
        )
        {
            return null;
        }

        BeginTracking([key]);
        return await query.FindAsync(key, tracks: true).ConfigureAwait(false);
    }

    /// <summary>
    /// MySQL gives a query the rows as they were at its transaction's first read, whatever is locked since.
    /// </summary>
    private void WarnOfOldSnapshot()
    {
        if (
            Dialect is MySqlDialect
            && !Work.IsOwn
            && Transaction?.IsolationLevel != System.Data.IsolationLevel.ReadCommitted
        )
        {
            Store.Settings.Runtime.Warn(
                Store.Settings.Route,
                "The patch runs in a transaction that the app began, "
                    + "in which MySQL may return the row as it was before it was locked, "
                    + "so a concurrent change can be lost. "
                    + "Begin that transaction with IsolationLevel.ReadCommitted."
            );
        }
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
