using System.Data;
using System.Data.Common;
using Microsoft.Extensions.DependencyInjection;
using PatchDelta.AspNetCore.Diagnostics;
using PatchDelta.AspNetCore.Entities;
using PatchDelta.Sql;
using PatchDelta.Sql.Auditing;
using PatchDelta.Sql.Dialects;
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
            if (result.HasFailed && await WasRefusedByOldTableAsync().ConfigureAwait(false))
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
        catch (Exception e) when (Classify(e, isCommitting) is { } failure)
        {
            if (isCommitting && failure.Kind == FailureKind.Unreachable)
            {
                return Store.Failures.OutcomeUnknown(failure);
            }

            var database = session.Write.Database;
            var named = await database
                .Dialect.Errors.NameConstraintAsync(database, Store.Map, failure, Cancellation)
                .ConfigureAwait(false);
            return Store.Failures.Explain(named, _running);
        }
    }

    private UpdateStatement? Compose(ChangeSet changes, StoredRow current, out Refusal? refusal)
    {
        var update = UpdateComposer.Compose(
            session.Table,
            Entity,
            changes.Deltas.DeltaObjects,
            current,
            scope,
            out refusal
        );
        if (update is null)
        {
            return null;
        }

        refusal = DocumentGrowth.Check(update, current, Store.Options);
        return refusal is null ? update : null;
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
        var hasNewVersion = current is not null && !Store.Map.Versions.All(version => current.HasSame(version, row));
        return hasNewVersion ? await WriteOverAsync(changes, current).ConfigureAwait(false) : result;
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
            return SaveResult.Committed(StoredEntity.Build(Store, changes.Latest, current ?? row), hasWritten: false);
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
            await AuditAsync(update, after).ConfigureAwait(false);
        }

        return BuildAnswer(changes, update, after);
    }

    /// <summary>Whether nothing has been sent yet, and a migration has since changed what refused it.</summary>
    private async ValueTask<bool> WasRefusedByOldTableAsync()
    {
        if (
            _running is not null
            || !session.Table.IsInDoubt
            || !await session.HasTableChangedAsync().ConfigureAwait(false)
        )
        {
            return false;
        }

        return session.Table.Map.Columns.Select(c => c.Name).SequenceEqual(row.Map.Columns.Select(c => c.Name));
    }

    private ValueTask<StoredRow?> ReadAgainAsync() =>
        session.LockAfterAppAsync(new RowAddress(RowKey.Of(Store.Map, Entity), scope, row));

    private SaveResult BuildAnswer(ChangeSet changes, UpdateStatement update, StoredRow after)
    {
        try
        {
            return SaveResult.Committed(StoredEntity.Build(Store, changes.Latest, after), hasWritten: true);
        }
        catch (Exception e) when (Problem.IsRefusal(e))
        {
            // If the row was like that before, the patch is not to blame, and this throws.
            _ = StoredEntity.Build(Store, Entity, row);
            var member = update.Assignments is [var only] ? only.Column.Path.Name : "";
            return new StoreFailure(StoreFailureKind.Invalid, new MemberFault(member, Problem.Rejected));
        }
    }

    private Task AuditAsync(UpdateStatement update, StoredRow after)
    {
        var http = session.Http;
        var source = new AuditSource(
            Store.Options.AuditActor(http),
            http.TraceIdentifier,
            http.RequestServices.GetService<IAuditSink>()
        )
        {
            Contract = Store.Settings.Runtime.Contract,
        };
        return AuditWriter.RecordAsync(
            session.Write,
            Store.Options,
            Store.Map,
            update,
            row,
            after,
            source,
            Cancellation
        );
    }

    private Failure? Classify(Exception exception, bool isCommitting)
    {
        var isCancelled = Cancellation.IsCancellationRequested && !isCommitting;
        if (isCancelled || session.Http.Response.HasStarted)
        {
            return null;
        }

        if (Failure.Of(exception, session.Write.Database.Dialect, Store.Map) is { } failure)
        {
            return failure;
        }

        var brokeWhileCommitting = isCommitting && session.Connection.State != ConnectionState.Open;
        return brokeWhileCommitting ? new Failure(FailureKind.Unreachable, "connection") : null;
    }
}
