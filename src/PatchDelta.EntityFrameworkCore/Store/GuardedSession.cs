using PatchDelta.AspNetCore.Entities;
using PatchDelta.AspNetCore.Stores;
using PatchDelta.EntityFrameworkCore.Locking;
using PatchDelta.EntityFrameworkCore.Querying;
using PatchDelta.Writes;

namespace PatchDelta.EntityFrameworkCore.Store;

/// <summary>
/// Reads the entity with no lock and no tracking, and guards the write that the handler makes by itself.
/// </summary>
internal sealed class GuardedSession(ContextStore store, HttpContext http, ContextLease lease)
    : ContextSession(store, http, lease)
{
    private readonly UnguardedWrites _unguarded = UnguardedWrites.Begin();
    private WriteGuard? _guard;
    private RowInstances? _instances;

    public override bool HasRefused => _guard?.HasRefused == true;

    public override ValueTask BeginAsync() => default;

    /// <summary>Once the handler's write is committed, a 409 or a 503 would tell the client that it was not.</summary>
    public override StoreFailure? Explain(Exception exception)
    {
        if (_guard?.HasCommitted == true)
        {
            return null;
        }

        // The app's own layers may have wrapped the guard's exception.
        return HasRefused
            ? new StoreFailure(StoreFailureKind.ChangedAfterChecks)
            : Store.Failures.Explain(exception, Dialect, null, []);
    }

    public override ValueTask DisposeAsync()
    {
        _instances?.Dispose();
        _guard?.Dispose();
        if (HasRefused)
        {
            Context.ChangeTracker.Clear();
        }

        return default;
    }

    protected override async Task<LoadedEntity?> LoadAsync(EntityQuery query, object?[] key, ContextLoaderCall call)
    {
        if (Context.Database.CurrentTransaction is not null)
        {
            // No transaction will begin later, and this one can hold the lock until the app ends it.
            if (!await LockAsync(key, call.Scope, timeout: null).ConfigureAwait(false))
            {
                return null;
            }
        }
        else if (Dialect is not null)
        {
            _guard = await WriteGuard
                .StartAsync(Context, Store.TablesOf(Type, Dialect), key, _unguarded, Cancellation)
                .ConfigureAwait(false);
            _guard.LockTimeout = LockTimeout;
        }

        if (!await call.StillFindsAsync(key).ConfigureAwait(false))
        {
            return null;
        }

        var entity = await query.FindAsync(key, tracks: false).ConfigureAwait(false);
        if (entity is null)
        {
            return null;
        }

        _instances = new RowInstances(Context, Type, entity, key, () => _guard?.AfterRead());
        var hasRefreshed = await _instances
            .RefreshAsync(tracks => query.FindAsync(key, tracks), Cancellation)
            .ConfigureAwait(false);
        if (hasRefreshed && _guard is not null)
        {
            // Otherwise that instance might be newer than what the checks see.
            await _guard.RequireAsSeenAsync(Cancellation).ConfigureAwait(false);
        }

        // A loader's own SQL is no write of the handler's.
        _unguarded.Clear();
        var loaded = new UntrackedEntity(this, entity, query);
        Sort(loaded.Entity, query);
        return loaded;
    }

    private sealed class UntrackedEntity(GuardedSession session, object found, EntityQuery query)
        : GraphEntity(session, new GraphReader(session, query).Settle(found), session.TypeOf(found), query)
    {
        protected override object? LazyInstance => Entity == found ? null : found;

        public override object Edit(ChangeSet changes) => throw NotApplied();

        public override ValueTask<SaveResult> SaveAsync(ChangeSet changes) => throw NotApplied();

        private static InvalidOperationException NotApplied() =>
            new(
                "patch.Entity() and patch.SaveAsync() are not available with SavedByHandler(). "
                    + "Copy the values from patch.Updated to the entity and save it through the context, "
                    + "or remove SavedByHandler()."
            );
    }
}
