using System.Data.Common;
using PatchDelta.Writes;

namespace PatchDelta.AspNetCore.Stores;

/// <summary>One request's work in a store: all of it is kept, or none.</summary>
internal abstract class StoreSession : IAsyncDisposable
{
    /// <summary>For the app's rules and handlers.</summary>
    /// <exception cref="InvalidOperationException">The store has no database.</exception>
    public abstract DbConnection Connection { get; }

    /// <summary>Null once it has ended.</summary>
    /// <exception cref="InvalidOperationException">The store has no database.</exception>
    public abstract DbTransaction? Transaction { get; }

    /// <summary>The handler has had the connection or the transaction, and may have written with them.</summary>
    public bool IsUsedByApp { get; set; }

    /// <summary>It has stopped a write of the handler's own, so the request must not succeed.</summary>
    public virtual bool HasRefused => false;

    /// <summary>The patch is saved, but a transaction of the handler's own has not committed it.</summary>
    public virtual bool AwaitsHandler => false;

    /// <summary>Call it before a save that has callbacks for after its commit.</summary>
    /// <exception cref="InvalidOperationException">The app will commit where the store cannot see that.</exception>
    public virtual void RequireVisibleCommit() { }

    /// <summary>Runs a callback now, or when the app's own transaction commits. Call it after a save that succeeded.</summary>
    public virtual Task WhenCommittedAsync(Func<Task> callback) => callback();

    /// <summary>Call it after a save. It disposes the session, unless a transaction of the handler's own still needs it.</summary>
    public virtual ValueTask ReleaseAsync() => DisposeAsync();

    /// <summary>The handler has dropped the patch. All is undone when the session is disposed, at the latest.</summary>
    public virtual void Discard() { }

    /// <summary>Locks the entity and reads it under that lock. Null if there is none.</summary>
    /// <exception cref="BadRouteValueException">
    /// The app's loader asked for a route value that does not parse.
    /// </exception>
    public abstract ValueTask<LoadedEntity?> LoadAsync(EntityAddress address);

    /// <summary>Reads the rows that foreign keys or links name, with no lock.</summary>
    /// <param name="target">What they refer to.</param>
    /// <param name="keys">No two are the same.</param>
    /// <returns>For each key an entity, or null if there is none that this request can see.</returns>
    public abstract Task<object?[]> FindAsync(ReferenceTarget target, object[][] keys);

    /// <summary>Takes the place of <see cref="LoadAsync"/>. Start-up has seen that a batch's store saves.</summary>
    public virtual StoreBatch BeginBatch() => throw new NotSupportedException("This store has no batches.");

    /// <summary>Follows <see cref="LoadAsync"/>. Start-up has seen that the store of an endpoint which creates saves.</summary>
    /// <exception cref="InvalidOperationException">The database generates the key.</exception>
    public virtual StoreCreation CreationAt(EntityAddress address) =>
        throw new NotSupportedException("This store creates no entities.");

    /// <summary>What an error means to a client. Null for any other, which stays an exception.</summary>
    public abstract StoreFailure? Explain(Exception exception);

    /// <summary>
    /// Undoes what is not committed, and gives back the lock and the connection. It can be called again.
    /// </summary>
    public abstract ValueTask DisposeAsync();
}
