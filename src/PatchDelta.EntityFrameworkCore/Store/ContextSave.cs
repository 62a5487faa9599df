using System.Data;
using PatchDelta.AspNetCore.Stores;
using PatchDelta.AspNetCore.Stores.Sql;
using PatchDelta.AspNetCore.Stores.Writes;
using PatchDelta.EntityFrameworkCore.Metadata;
using PatchDelta.EntityFrameworkCore.Saving;
using PatchDelta.Sql.Auditing;
using PatchDelta.Sql.Dialects;
using PatchDelta.Sql.Dialects.MySql;

namespace PatchDelta.EntityFrameworkCore.Store;

/// <summary>
/// One <c>SaveChanges</c> for a patch or a batch, then the read-back, the audit entries and the commit.
/// </summary>
internal sealed class ContextSave(TrackingSession session, TrackedEntity[] entities)
{
    private readonly ContextStore _store = session.Store;
    private readonly DbContext _context = session.Context;
    private readonly WriteSet[] _planned = new WriteSet[entities.Length];

    public async Task<BatchResult> RunAsync()
    {
        session.RequireStaleUnchanged();
        BatchResult result;
        try
        {
            await (
                session.Work?.RequireOpenAsync(_store.Settings.RunsAppCode, session.Cancellation) ?? Task.CompletedTask
            ).ConfigureAwait(false);
            result = await PlanAsync().ConfigureAwait(false)
                ?? await SaveChangesAsync().ConfigureAwait(false)
                ?? await ReadBackAsync().ConfigureAwait(false);
        }
        catch (Exception e) when (Explain(e) is { } failure)
        {
            return Unplaced(failure);
        }
        catch (Exception e) when (session.Diagnose(e) is { } truer)
        {
            throw truer;
        }

        if (result.HasFailed)
        {
            return result;
        }

        session.Cancellation.ThrowIfCancellationRequested();
        return await CommitAsync().ConfigureAwait(false) is { } refused ? Unplaced(refused) : result;
    }

    private StoreFailure? Explain(Exception exception) =>
        session.Cancellation.IsCancellationRequested ? null : session.Explain(exception);

    /// <summary>A failure that names no entity is the only one's, unless it is the database's own.</summary>
    private BatchResult Unplaced(StoreFailure failure) =>
        entities.Length == 1 && failure.IsAboutData ? new BatchResult([failure]) : failure;

    /// <summary>Gives a result only if the gate refuses what the context is about to write.</summary>
    private async Task<BatchResult?> PlanAsync()
    {
        var results = new SaveResult[entities.Length];
        for (var i = 0; i < entities.Length; i++)
        {
            try
            {
                _planned[i] = await entities[i].Writes.PlanAsync().ConfigureAwait(false);
            }
            catch (InvalidOperationException) when (entities.Any(entity => entity.Writes.Displacement is not null))
            {
                // EF Core throws where it may neither delete a displaced row nor clear its key.
                _planned[i] = entities[i].Writes.Displacement ?? new WriteSet([]);
            }

            results[i] = WriteGate.CheckPlanned(_planned[i]) is { } failure ? failure : default(SaveResult);
        }

        return new BatchResult(results) is { HasFailed: true } refused ? refused : null;
    }

    /// <summary>Gives a result only for a batch that is refused.</summary>
    private async Task<BatchResult?> SaveChangesAsync()
    {
        if (!session.HasUnsavedChanges())
        {
            return null;
        }

        var onMySql = session.Dialect is MySqlDialect ? entities : [];
        if (
            new BatchResult([.. onMySql.Select(e => MySqlSpans.Check(e.EntityType, e.Entity, e.Tracked))]) is
            { HasFailed: true } refused
        )
        {
            return refused;
        }

        // A failure here ends the whole transaction, so a savepoint would only cost two round trips.
        var usesSavepoints = _context.Database.AutoSavepointsEnabled;
        _context.Database.AutoSavepointsEnabled = false;
        try
        {
            if (entities.Length > 1 && session.Dialect is { } dialect)
            {
                return await SaveOrBlameAsync(new SaveBlame(session, entities, dialect)).ConfigureAwait(false);
            }

            await _context.SaveChangesAsync(session.Cancellation).ConfigureAwait(false);
            return null;
        }
        finally
        {
            _context.Database.AutoSavepointsEnabled = usesSavepoints;
        }
    }

    private async Task<BatchResult?> SaveOrBlameAsync(SaveBlame blame)
    {
        await blame.MarkAsync().ConfigureAwait(false);
        try
        {
            await _context.SaveChangesAsync(session.Cancellation).ConfigureAwait(false);
            return null;
        }
        catch (Exception e) when (Explain(e) is { IsAboutData: true } failure)
        {
            var blamed = new BatchResult(await blame.FindAsync(e).ConfigureAwait(false));
            return blamed.HasFailed ? blamed : failure;
        }
    }

    private async Task<BatchResult> ReadBackAsync()
    {
        foreach (var entity in entities)
        {
            await entity.Writes.FinishAsync().ConfigureAwait(false);
        }

        var stored = await ReadTogetherAsync().ConfigureAwait(false);
        var results = new SaveResult[entities.Length];
        for (var i = 0; i < entities.Length; i++)
        {
            results[i] = await new StoredCheck(session, entities[i], _planned[i])
                .RunAsync(stored[i])
                .ConfigureAwait(false);
        }

        var result = new BatchResult(results);
        if (!result.HasFailed)
        {
            await AuditAsync(results).ConfigureAwait(false);
        }

        return result;
    }

    /// <summary>Null for each entity that must be read by itself.</summary>
    private async Task<object?[]> ReadTogetherAsync()
    {
        if (entities.Length == 1)
        {
            return [null];
        }

        try
        {
            var keys = Array.ConvertAll(entities, entity => entity.Key);
            return await entities[0].Reader.ReadTogetherAsync(keys).ConfigureAwait(false);
        }
        catch (Exception e) when (StoredCheck.IsEntitysOwn(session, e))
        {
            return new object?[entities.Length];
        }
    }

    private Task AuditAsync(SaveResult[] results)
    {
        if (!_store.Settings.Audits || session.Dialect is not { } dialect)
        {
            return Task.CompletedTask;
        }

        var options = _store.Settings.Runtime.Options;
        return AuditWriter.WriteAsync(
            new Database(session.Connection, session.Transaction, dialect),
            Bounded,
            options,
            entities.Zip(results, RecordOf).OfType<AuditRecord>(),
            SqlSaving.AuditSourceOf(session.Http, options),
            session.Cancellation
        );

        string Bounded(string sql) =>
            session.Work?.LockTimeout is { } timeout && !dialect.Locks.KeepsTimeout
                ? dialect.Locks.SetTimeout(timeout) + sql
                : sql;
    }

    /// <summary>Null for an entity that has not changed, or that the app has deleted.</summary>
    private AuditRecord? RecordOf(TrackedEntity entity, SaveResult result)
    {
        if (result.Entity is not { } stored || entity.IsDeleted)
        {
            return null;
        }

        var changes = _store.Audit.Changes(MappedType.Of(entity.EntityType).Differences(entity.Entity, stored));
        return changes.Count == 0
            ? null
            : new AuditRecord(
                ContextAudit.TableOf(session.Type),
                ContextAudit.KeyOf(session.Type, entity.Key),
                changes
            );
    }

    private async Task<StoreFailure?> CommitAsync()
    {
        try
        {
            await session.CommitAsync().ConfigureAwait(false);
            return null;
        }
        catch (Exception e) when (BrokenConnection(e) is { } failure)
        {
            return _store.Failures.OutcomeUnknown(failure);
        }
        catch (Exception e) when (session.Explain(e) is { } failure)
        {
            return failure;
        }
    }

    private Failure? BrokenConnection(Exception exception) =>
        Failure.Of(exception, session.Dialect) switch
        {
            { Kind: FailureKind.Unreachable } failure => failure,
            null when session.Connection.State != ConnectionState.Open => new Failure(
                FailureKind.Unreachable,
                "connection"
            ),
            _ => null,
        };
}
