using System.Data;
using System.Data.Common;
using PatchDelta.AspNetCore.Diagnostics;
using PatchDelta.AspNetCore.Entities;
using PatchDelta.Sql;
using PatchDelta.Sql.Auditing;
using PatchDelta.Sql.Mapping;
using PatchDelta.Sql.Running;
using PatchDelta.Sql.Statements;
using PatchDelta.Values;

namespace PatchDelta.AspNetCore.Stores.Sql;

/// <summary>A row under its lock. Saving it is the UPDATE, the read-back, the audit entry and the commit.</summary>
internal sealed class LockedRow(SqlSession session, object entity, StoredRow row, Condition[] scope)
    : LoadedEntity(entity)
{
    private UpdateStatement? _running;

    /// <summary>As it was read when it was locked.</summary>
    public StoredRow Row => row;

    private SqlStore Store => session.Store;

    private CancellationToken Cancellation => session.Http.RequestAborted;

    /// <summary>The UPDATE that saving would run now.</summary>
    /// <exception cref="UnstorableValueException">No column of this database can hold a value.</exception>
    public UpdateStatement StatementFor(ChangeSet changes) =>
        Compose(changes, row, out var refusal) ?? throw refusal!.ToException();

    public override async ValueTask<SaveResult> SaveAsync(ChangeSet changes)
    {
        var isCommitting = false;
        try
        {
            var result = await WriteAsync(changes).ConfigureAwait(false);
            var isRefusedUnsent = result.HasFailed && _running is null;
            if (isRefusedUnsent && await HasTableChangedAsync().ConfigureAwait(false))
            {
                result = await WriteOverAsync(changes, await ReadAgainAsync().ConfigureAwait(false))
                    .ConfigureAwait(false);
            }

            if (result.HasFailed)
            {
                return result;
            }

            Cancellation.ThrowIfCancellationRequested();
            isCommitting = true;
            await session.Write.CommitAsync().ConfigureAwait(false);
            return result;
        }
        catch (DbException e) when (session.Diagnose(e) is { } truer)
        {
            throw truer;
        }
        catch (Exception e) when (SqlSaving.Classify(session, e, isCommitting) is { } failure)
        {
            return await SqlSaving.ExplainAsync(session, failure, _running, isCommitting).ConfigureAwait(false);
        }
    }

    /// <inheritdoc cref="UpdateComposer.Compose"/>
    public UpdateStatement? Compose(ChangeSet changes, StoredRow current, out Refusal? refusal, int index = 0)
    {
        var update = UpdateComposer.Compose(
            session.Table,
            Entity,
            changes.Deltas.DeltaObjects,
            current,
            scope,
            out refusal,
            index
        );
        if (update is null)
        {
            return null;
        }

        refusal = DocumentGrowth.Check(update, current, Store.Options);
        return refusal is null ? update : null;
    }

    /// <summary>Whether a migration has since changed what refused a value.</summary>
    public async ValueTask<bool> HasTableChangedAsync()
    {
        if (!session.Table.IsInDoubt || !await session.HasTableChangedAsync().ConfigureAwait(false))
        {
            return false;
        }

        return session.Table.Map.Columns.Select(c => c.Name).SequenceEqual(row.Map.Columns.Select(c => c.Name));
    }

    public bool HasOtherVersion(StoredRow? before, StoredRow? after) =>
        before is not null && after is not null && !Store.Map.Versions.All(version => after.HasSame(version, before));

    /// <summary>What finds the row again, after that UPDATE if there was one.</summary>
    public RowAddress AddressAfter(UpdateStatement? update) =>
        new(RowKey.Of(Store.Map, Entity), update?.KeptScope ?? scope, row);

    /// <summary>One, unless the UPDATE changed nothing.</summary>
    public AuditRecord[] RecordsOf(UpdateStatement update, StoredRow after) =>
        AuditWriter.RecordOf(Store.Settings.Runtime.Contract, update, row, after) is { } record ? [record] : [];

    /// <param name="changes">The patch.</param>
    /// <param name="update">Null if nothing was written.</param>
    /// <param name="current">The row as it is now. Null if the app has deleted it or moved it out of its scope.</param>
    public SaveResult Answer(ChangeSet changes, UpdateStatement? update, StoredRow? current)
    {
        try
        {
            var stored = current?.RequireReadable(current.Map) ?? row;
            return SaveResult.Committed(
                StoredEntity.Build(Store, changes.Latest, stored),
                hasWritten: update is not null
            );
        }
        catch (Exception e) when (update is not null && Problem.IsRefusal(e))
        {
            // If the row was like that before, the patch is not to blame, and this throws.
            _ = StoredEntity.Build(Store, Entity, row);
            var member = update.Assignments is [var only] ? only.Column.Path.Name : "";
            return new StoreFailure(StoreFailureKind.Invalid, new MemberFault(member, Problem.Rejected));
        }
    }

    /// <summary>All but the commit.</summary>
    private async ValueTask<SaveResult> WriteAsync(ChangeSet changes)
    {
        // The handler's own statements, or their triggers, may have written this row and changed its version.
        if (session.IsLent)
        {
            return await WriteOverAsync(changes, await ReadAgainAsync().ConfigureAwait(false)).ConfigureAwait(false);
        }

        var result = await WriteOverAsync(changes, row).ConfigureAwait(false);
        if (result.Failure?.Kind != StoreFailureKind.Stale || Store.Map.Versions.Length == 0)
        {
            return result;
        }

        // It can also have the connection from the app's services. The lock has kept everyone else from the row.
        var current = await ReadAgainAsync().ConfigureAwait(false);
        return HasOtherVersion(row, current) ? await WriteOverAsync(changes, current).ConfigureAwait(false) : result;
    }

    /// <param name="changes">What to write.</param>
    /// <param name="current">
    /// The row as it is now. Null if the handler has deleted it or moved it out of its scope.
    /// </param>
    private async ValueTask<SaveResult> WriteOverAsync(ChangeSet changes, StoredRow? current)
    {
        if (Compose(changes, current ?? row, out var refusal) is not { } update)
        {
            return SqlFailures.From(refusal!);
        }

        if (update.IsEmpty)
        {
            return Answer(changes, update: null, current);
        }

        if (current is null)
        {
            return SqlFailures.From(Refusal.Stale);
        }

        _running = update;
        Store.Settings.Runtime.Logger.Updating(Store.Settings.Route, update.Sql);
        (var after, refusal) = await RowWriter
            .WriteAsync(session.Write, session.Table, update, current, Cancellation)
            .ConfigureAwait(false);
        if (after is null)
        {
            return SqlFailures.From(refusal!);
        }

        if (Store.Settings.Audits)
        {
            await SqlSaving.AuditAsync(session, RecordsOf(update, after)).ConfigureAwait(false);
        }

        return Answer(changes, update, after);
    }

    private ValueTask<StoredRow?> ReadAgainAsync() => session.LockAfterAppAsync(AddressAfter(update: null));
}
