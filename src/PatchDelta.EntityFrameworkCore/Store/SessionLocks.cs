using System.Data;
using PatchDelta.AspNetCore.Stores;
using PatchDelta.AspNetCore.Stores.Sql;
using PatchDelta.EntityFrameworkCore.Locking;
using PatchDelta.EntityFrameworkCore.Querying;
using PatchDelta.EntityFrameworkCore.Saving;
using PatchDelta.Sql.Dialects.MySql;
using PatchDelta.Sql.Dialects.PostgreSql;

namespace PatchDelta.EntityFrameworkCore.Store;

/// <summary>Takes a <see cref="TrackingSession"/>'s turns and locks, in their order: the queue, the parents, and the rows.</summary>
internal sealed class SessionLocks(TrackingSession session)
{
    private ContextStore Store => session.Store;

    private ContextTransaction Work => session.Work;

    public RowId IdOf(EntityAddress address)
    {
        var database = session.IsRelational ? session.Context.Database.GetConnectionString() : null;
        return new RowId(database ?? "", ContextAudit.TableOf(session.Type.GetRootType()), address);
    }

    /// <summary>Waits for the rows' turns, and then begins the transaction.</summary>
    public async Task BeginInTurnAsync(RowId[] rows)
    {
        await Store.Queue.WaitAsync(rows, Work, mayRestart: false, session.Cancellation).ConfigureAwait(false);
        await Work.BeginAsync(session.Cancellation).ConfigureAwait(false);
    }

    /// <summary>Not in the app's transaction, whose snapshot the search for the parents would fix before the rows are locked.</summary>
    public async ValueTask LockParentsAsync(object?[][] keys, ScopeValue[] scope)
    {
        if (session.Dialect is not { Locks.UpdatesLockParents: true } dialect || !Work.IsOwn || keys.Length == 0)
        {
            return;
        }

        var parents = new ParentLocks(session.Context, session.Type, dialect, Work);
        foreach (var parenthood in Store.Settings.Runtime.Aggregates.ParentsOf(session.Type.ClrType))
        {
            await parents.LockAsync(parenthood, keys, scope, session.Cancellation).ConfigureAwait(false);
        }
    }

    /// <summary>Gives the tracked entity of a row that it has locked, or null.</summary>
    public async Task<object?> LockAndFindAsync(EntityQuery query, object?[] key, ContextLoaderCall call)
    {
        await BeginInTurnAsync([IdOf(new EntityAddress([.. key.OfType<object>()], call.Scope))]).ConfigureAwait(false);
        if (LockWithQueryAsync(query, key, call.Scope) is { } together)
        {
            return await together.ConfigureAwait(false);
        }

        await LockParentsAsync([key], call.Scope).ConfigureAwait(false);
        var isLocked = await session.LockAsync(key, call.Scope, Work.LockTimeout).ConfigureAwait(false);
        if (!isLocked || !await call.StillFindsAsync(key).ConfigureAwait(false))
        {
            return null;
        }

        session.BeginTracking([key]);
        return await query.FindAsync(key, tracks: true).ConfigureAwait(false);
    }

    /// <summary>For a save that is refused. It undoes all that the transaction has written, and locks the entity again.</summary>
    public async Task StartOverAsync(TrackedEntity entity)
    {
        Work.StopJoining();
        await Work.StartOverAsync(session.Cancellation).ConfigureAwait(false);
        _ = await session.LockAsync(entity.Key, [], Work.LockTimeout).ConfigureAwait(false);
    }

    /// <summary>MySQL gives a query the rows as they were at its transaction's first read, whatever is locked since.</summary>
    public void WarnOfOldSnapshot()
    {
        var isInAppsTransaction = session.Dialect is MySqlDialect && !Work.IsOwn;
        if (isInAppsTransaction && session.Transaction?.IsolationLevel != IsolationLevel.ReadCommitted)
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

    /// <summary>Null, with nothing sent, where the lock needs a round trip of its own.</summary>
    private Task<object?>? LockWithQueryAsync(EntityQuery query, object?[] key, ScopeValue[] scope)
    {
        if (session.Dialect is not PostgreSqlDialect dialect || Store.Settings.Loader is not null)
        {
            return null;
        }

        var locks = Store.TablesOf(session.Type, dialect).Locks;
        return (locks.HasLocks ? LeadingLock.AvailableIn(session.Context) : null)?.RunAsync(
            command => locks.LockBefore(command, key, scope, Work.LockTimeout),
            () => session.BeginTracking([key]),
            () => query.FindAsync(key, tracks: true)
        );
    }
}
