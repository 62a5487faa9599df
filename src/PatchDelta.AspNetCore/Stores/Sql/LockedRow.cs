using System.Data;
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
    private SqlStore Store => session.Store;

    private CancellationToken Cancellation => session.Http.RequestAborted;

    /// <summary>The UPDATE that saving would run now.</summary>
    /// <exception cref="UnstorableValueException">No column of this database can hold a value.</exception>
    public UpdateStatement StatementFor(ChangeSet changes) =>
        Compose(changes, out var refusal) ?? throw refusal!.ToException();

    public override async ValueTask<SaveResult> SaveAsync(ChangeSet changes)
    {
        if (Compose(changes, out var refusal) is not { } update)
        {
            return SqlFailures.From(refusal!);
        }

        var isCommitting = false;
        try
        {
            var result = await WriteAsync(changes, update).ConfigureAwait(false);
            if (result.HasFailed)
            {
                return result;
            }

            Cancellation.ThrowIfCancellationRequested();
            isCommitting = true;
            await session.Write.CommitAsync().ConfigureAwait(false);
            return result;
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
            return Store.Failures.Explain(named, update);
        }
    }

    private UpdateStatement? Compose(ChangeSet changes, out Refusal? refusal)
    {
        var update = UpdateComposer.Compose(
            session.Table,
            Entity,
            changes.Deltas.DeltaObjects,
            row,
            scope,
            out refusal
        );
        if (update is null)
        {
            return null;
        }

        refusal = DocumentGrowth.Check(update, row, Store.Options);
        return refusal is null ? update : null;
    }

    /// <summary>All but the commit.</summary>
    private async ValueTask<SaveResult> WriteAsync(ChangeSet changes, UpdateStatement update)
    {
        if (update.IsEmpty)
        {
            var current = session.IsLent ? await ReadAgainAsync().ConfigureAwait(false) : row;
            return SaveResult.Committed(StoredEntity.Build(Store, changes.Latest, current), hasWritten: false);
        }

        Store.Settings.Runtime.Logger.Updating(Store.Settings.Route, update.Sql);
        var (after, refusal) = await RowWriter
            .WriteAsync(session.Write, session.Table, update, row, Cancellation)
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

    /// <summary>The handler may have written this row itself.</summary>
    private async ValueTask<StoredRow> ReadAgainAsync() =>
        await session.LockAsync(RowKey.Of(Store.Map, Entity), scope).ConfigureAwait(false) ?? row;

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
        );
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

        if (Failure.Of(exception, session.Write.Database.Dialect) is { } failure)
        {
            return failure;
        }

        var brokeWhileCommitting = isCommitting && session.Connection.State != ConnectionState.Open;
        return brokeWhileCommitting ? new Failure(FailureKind.Unreachable, "connection") : null;
    }
}
