using System.Data.Common;
using PatchDelta.AspNetCore.Stores;
using PatchDelta.EntityFrameworkCore.Querying;
using PatchDelta.Sql.Execution;
using PatchDelta.Writes;

namespace PatchDelta.EntityFrameworkCore.Store;

/// <summary>Finds out whether a key is free on EF Core, and locks it.</summary>
internal sealed class ContextCreation(TrackingSession session, EntityAddress address) : StoreCreation
{
    public override Task ReleaseChildrenAsync() =>
        session.Store.Collections.Length > 0 ? session.Work.ReleaseRowsAsync(session.Cancellation) : Task.CompletedTask;

    /// <summary>A row of any type in the hierarchy would clash with the new one.</summary>
    public override async Task<KeyUse> FindUseAsync()
    {
        // The load begins no transaction for a key that its converter refuses.
        if (!session.Work.HasBegun)
        {
            return KeyUse.Impossible;
        }

        try
        {
            var all = EntityQuery.Of(session.Context, session.Type.GetRootType(), session.Cancellation).Unfiltered();
            return await all.AnyAsync(session.Fit(address).Key).ConfigureAwait(false) ? KeyUse.Taken : KeyUse.Free;
        }
        catch (DbException e) when (session.Dialect is { } dialect && SingleRowReader.FollowsUnfitKey(e, dialect))
        {
            return KeyUse.Impossible;
        }
    }

    public override Task LockKeyAsync()
    {
        var root = session.Type.GetRootType();
        var table = root.GetTableName() ?? root.ShortName();
        return session.Work.LockKeyAsync(table, new KeyValues(address.Key), session.Cancellation);
    }

    public override LoadedEntity Begin(NewEntity entity) =>
        session.TrackNew(entity, session.QueryFor(new ContextLoaderCall(session, address.Scope)));
}
