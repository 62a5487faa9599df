using System.Data.Common;
using PatchDelta.AspNetCore.Stores;
using PatchDelta.AspNetCore.Stores.Sql;
using PatchDelta.EntityFrameworkCore.Metadata;
using PatchDelta.EntityFrameworkCore.Saving;
using PatchDelta.Sql.Auditing;
using PatchDelta.Sql.Dialects;
using PatchDelta.Sql.Dialects.MySql;
using PatchDelta.Writes;

namespace PatchDelta.EntityFrameworkCore.Store;

/// <summary>EF Core's part in a save: one <c>SaveChanges</c> for a patch or a batch, and the read-back.</summary>
internal sealed class ContextSave(TrackingSession session, TrackedEntity[] entities)
    : DatabaseSave(session.Store.Settings, session.Http, session.Work)
{
    private readonly ContextStore _store = session.Store;
    private readonly DbContext _context = session.Context;
    private readonly WriteSet[] _planned = new WriteSet[entities.Length];

    protected override Dialect? Dialect => session.Dialect;

    protected override DbConnection Connection => session.Connection;

    protected override async ValueTask<BatchResult> WriteAsync()
    {
        session.RequireStaleUnchanged();
        await session.Work.RequireOpenAsync(_store.Settings.RunsAppCode, Cancellation).ConfigureAwait(false);
        return await PlanAsync().ConfigureAwait(false)
            ?? await SaveAndCheckActionsAsync().ConfigureAwait(false)
            ?? await ReadBackAsync().ConfigureAwait(false);
    }

    protected override IEnumerable<AuditRecord> AuditRecords(SaveResult[] results) =>
        entities.Zip(results, RecordOf).OfType<AuditRecord>();

    protected override Exception? Diagnose(Exception exception) => session.Diagnose(exception);

    /// <summary>A failure that names no entity is the only one's, unless it is the database's own.</summary>
    protected override ValueTask<BatchResult?> ExplainAsync(Exception exception) =>
        new(
            session.Explain(exception) switch
            {
                null => null,
                { IsAboutData: true } failure when entities.Length == 1 => new BatchResult([failure]),
                var failure => (BatchResult)failure,
            }
        );

    /// <summary>Gives a result only if the gate refuses what the context is about to write.</summary>
    private async Task<BatchResult?> PlanAsync()
    {
        var results = new SaveResult[entities.Length];
        for (var i = 0; i < entities.Length; i++)
        {
            StoreFailure? ofChildren = null;
            try
            {
                var children = entities[i].Children;
                ofChildren = children is null ? null : await children.PlanAsync().ConfigureAwait(false);
                _planned[i] = await entities[i]
                    .Writes.PlanAsync(children is { Changes.Count: > 0 })
                    .ConfigureAwait(false);
            }
            catch (InvalidOperationException) when (entities.Any(entity => entity.Writes.Displacement is not null))
            {
                // EF Core throws where it may neither delete a displaced row nor clear its key.
                _planned[i] = entities[i].Writes.Displacement ?? new WriteSet([]);
            }

            results[i] = (WriteGate.CheckPlanned(_planned[i]) ?? ofChildren) is { } failure
                ? failure
                : default(SaveResult);
        }

        return new BatchResult(results) is { HasFailed: true } refused ? refused : null;
    }

    /// <summary>A required member that a <c>Map</c> action left null is its fault, whether or not the database refuses that.</summary>
    private async Task<BatchResult?> SaveAndCheckActionsAsync()
    {
        try
        {
            var refused = await SaveChangesAsync().ConfigureAwait(false);
            return FindMissingValues() ?? refused;
        }
        catch (DbUpdateException) when (FindMissingValues() is { } missing)
        {
            return missing;
        }
    }

    private BatchResult? FindMissingValues()
    {
        var results = Array.ConvertAll(entities, e =>
            e.ActionRows?.FindMissingValues() is { } failure ? failure : default(SaveResult)
        );
        return new BatchResult(results) is { HasFailed: true } refused ? refused : null;
    }

    /// <summary>Gives a result only for a batch that is refused.</summary>
    private async Task<BatchResult?> SaveChangesAsync()
    {
        // Asking has the context look through all that it tracks, which the save then does again.
        var isSureToWrite = _context.ChangeTracker.AutoDetectChangesEnabled && entities[0].Writes.IsMarkedModified;
        if (!isSureToWrite && !session.HasUnsavedChanges())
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
            var hasSeveralRows = entities.Length > 1 || entities[0].Children is { Changes.Count: > 0 };
            if (hasSeveralRows && Dialect is not null)
            {
                return await new RefusedItems(session, entities).SaveOrFindAsync().ConfigureAwait(false);
            }

            await _context.SaveChangesAsync(session.Cancellation).ConfigureAwait(false);
            return null;
        }
        finally
        {
            _context.Database.AutoSavepointsEnabled = usesSavepoints;
        }
    }

    private async Task<BatchResult> ReadBackAsync()
    {
        foreach (var entity in entities)
        {
            await entity.Writes.FinishAsync().ConfigureAwait(false);
            if (entity.Children is { } children)
            {
                await children.FinishAsync().ConfigureAwait(false);
            }
        }

        var stored = await ReadTogetherAsync().ConfigureAwait(false);
        var results = new SaveResult[entities.Length];
        for (var i = 0; i < entities.Length; i++)
        {
            results[i] = await new ReadBackCheck(session, entities[i], _planned[i])
                .RunAsync(stored[i])
                .ConfigureAwait(false);
        }

        return new BatchResult(results);
    }

    /// <summary>Null for each entity that must be read by itself.</summary>
    private async Task<object?[]> ReadTogetherAsync()
    {
        try
        {
            var keys = Array.ConvertAll(entities, entity => entity.Key);
            return await entities[0].Reader.ReadTogetherAsync(keys).ConfigureAwait(false);
        }
        catch (Exception e) when (ReadBackCheck.IsEntitysOwn(session, e))
        {
            return new object?[entities.Length];
        }
    }

    /// <summary>Null for an entity that has not changed, or that the app has deleted.</summary>
    private AuditRecord? RecordOf(TrackedEntity entity, SaveResult result)
    {
        if (result.Entity is not { } stored || entity.IsDeleted)
        {
            return null;
        }

        var before = entity.New is null ? entity.Entity : null;
        var changes = _store.Audit.Changes(MappedType.Of(entity.EntityType).Differences(before, stored));
        changes.AddRange(entity.Children?.AuditChanges() ?? []);
        return changes.Count == 0
            ? null
            : new AuditRecord(
                ContextAudit.TableOf(session.Type),
                ContextAudit.KeyOf(session.Type, entity.Key),
                changes
            );
    }
}
