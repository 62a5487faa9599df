using PatchDelta.Sql.Dialects;
using PatchDelta.Sql.Mapping;

namespace PatchDelta.AspNetCore.Stores.Sql;

/// <summary>
/// Locks the row that the app's loader found. The loader only says which row: the values come from the table, and its
/// conditions are asked again under the lock, since anything may have changed while that was awaited.
/// </summary>
internal sealed class LoaderLock(SqlSession session, Func<LoaderCall, Task<object?>> loader, Condition[] scope)
{
    private TableMap Map => session.Store.Map;

    private LockRules Locks => session.Table.Dialect.Locks;

    private CancellationToken Cancellation => session.Http.RequestAborted;

    public async ValueTask<LockedRow?> LoadAsync(EntityAddress address)
    {
        var call = new SqlLoaderCall(session, isUnderLock: false);
        var entity = await call.RunAsync(loader).ConfigureAwait(false);
        if (entity is null || !address.HasInScope(entity))
        {
            return null;
        }

        var key = RowKey.Of(Map, entity);
        var finds = call.Finds.FindAll(find => IsKeyOf(find.Row, key));
        var row = new RowAddress(key, scope, finds.FirstOrDefault()?.Row);
        var found = address with { Key = Array.ConvertAll(key, part => part.Value) };
        var mayRestart = call.CanBeRepeated || call.DidNothingBut(finds);
        var hasRestarted = await session.AwaitTurnAsync(found, mayRestart).ConfigureAwait(false);
        if (call.CanBeRepeated)
        {
            return await LockAndCallAgainAsync(row, isUndone: hasRestarted).ConfigureAwait(false);
        }

        return Locked(entity, await LockAndQueryAgainAsync(row, finds).ConfigureAwait(false));
    }

    private static bool IsKeyOf(StoredRow row, Condition[] key) =>
        Array.TrueForAll(key, part => part.Column.Codec.Same(part.Value, row[part.Column].Value));

    private static bool IsKeyOf(object entity, Condition[] key) =>
        Array.TrueForAll(key, part => part.Column.Codec.Same(part.Value, part.Column.Path.Get(entity)));

    private LockedRow? Locked(object entity, StoredRow? row) =>
        row is null ? null : session.Locked(row.Onto(entity), row, scope);

    private async ValueTask<StoredRow?> LockAndQueryAgainAsync(RowAddress address, List<LoaderFind> finds)
    {
        finds.RemoveAll(find => Locks.LocksOnBegin || find.Query.LocksItself);
        if (finds.Count == 0)
        {
            var locking = session.Write.HasBegun ? session.LockAfterAppAsync(address) : session.LockAsync(address);
            return await locking.ConfigureAwait(false);
        }

        await session.Write.BeginAsync(Cancellation).ConfigureAwait(false);
        if (await finds[0].Query.LockAndConfirmAsync(address, Cancellation).ConfigureAwait(false) is not { } row)
        {
            return null;
        }

        foreach (var find in finds.Skip(1))
        {
            if (!await find.Query.FindsAsync(row, Cancellation).ConfigureAwait(false))
            {
                return null;
            }
        }

        return row;
    }

    /// <summary>What the first call wrote is undone, so that the loader's writes count once.</summary>
    private async ValueTask<LockedRow?> LockAndCallAgainAsync(RowAddress address, bool isUndone)
    {
        session.Write.ForgetTimeout();
        var undo = isUndone ? "" : Locks.LoaderSavepoint.Undo + "; ";
        var locked = await session.LockAsync(address, first: undo).ConfigureAwait(false);
        var entity = await CallAgainAsync().ConfigureAwait(false);

        // A row that the loader inserts itself went with the first call, and may have another key this time.
        if (locked is null && entity is not null)
        {
            address = new RowAddress(RowKey.Of(Map, entity), scope);
            locked = await session.LockAfterAppAsync(address).ConfigureAwait(false);
            entity = locked is null ? null : await CallAgainAsync().ConfigureAwait(false);
        }

        if (entity is null || !IsKeyOf(entity, address.Key))
        {
            return null;
        }

        // The loader may have written the row.
        return Locked(entity, await session.LockAfterAppAsync(address).ConfigureAwait(false));
    }

    private ValueTask<object?> CallAgainAsync() => new SqlLoaderCall(session, isUnderLock: true).RunAsync(loader);
}
