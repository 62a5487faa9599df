using System.Data.Common;
using PatchDelta.AspNetCore.Stores;
using PatchDelta.AspNetCore.Stores.Writes;
using PatchDelta.EntityFrameworkCore.Graphs;
using PatchDelta.EntityFrameworkCore.Metadata;
using PatchDelta.Sql.Dialects;
using PatchDelta.Sql.Running;
using PatchDelta.Values;

namespace PatchDelta.EntityFrameworkCore.Store;

/// <summary>Reads one entity back before the commit, and takes it through the gate.</summary>
internal sealed class StoredCheck(TrackingSession session, TrackedEntity entity, WriteSet planned)
{
    private readonly ContextStore _store = session.Store;

    /// <summary>Whether a query failed in the app's constructor or converter, and not in the database.</summary>
    public static bool IsEntitysOwn(TrackingSession session, Exception exception) =>
        Problem.IsRefusal(exception)
        && exception is not (DbException or OperationCanceledException)
        && exception.InnerException is not DbException
        && session.Explain(exception) is null;

    /// <param name="stored">Null if it has yet to be read.</param>
    public async ValueTask<SaveResult> RunAsync(object? stored)
    {
        try
        {
            stored ??= await ReadAsync().ConfigureAwait(false);
        }
        catch (Exception e) when (session.HasSaved && IsEntitysOwn(session, e))
        {
            // The same query read the row before the patch, so a constructor or a converter refuses what was written.
            return Invalid(Problem.Rejected);
        }

        if (stored is null)
        {
            return WithoutRow();
        }

        var written = entity.Writes.Written(planned, stored);
        if (await WriteGate.CheckStoredAsync(written, IsRedirectedAsync).ConfigureAwait(false) is { } failure)
        {
            return failure;
        }

        CopyLeftOut(stored);
        return CanBeAnswered(stored, written)
            ? SaveResult.Committed(stored, session.HasSaved)
            : Invalid(Problem.Rejected);
    }

    private async Task<object?> ReadAsync()
    {
        var known = new Lazy<HashSet<EntityKey>>(KnownRelatives);
        return await entity.Reader.ReadAsync(entity.Key, link => known.Value.Contains(link.To)).ConfigureAwait(false);
    }

    /// <summary>Those that the checks saw, and those that the entity has gained since.</summary>
    private HashSet<EntityKey> KnownRelatives() =>
        [
            new EntityKey(entity.Entity, entity.EntityType),
            .. Link.Walk(entity.Entity, entity.EntityType).Select(link => link.To),
            .. entity.NewReferences,
            .. Link.Walk(entity.Tracked, entity.EntityType)
                .Where(link => session.HasAdded(link.Target))
                .Select(link => link.To),
        ];

    private SaveResult WithoutRow()
    {
        // The handler or an interceptor has had the context delete it.
        if (entity.Entry.State == EntityState.Detached)
        {
            entity.IsDeleted = true;
            return SaveResult.Committed(
                new GraphCopy(entity.Graph.Has).Of(entity.Tracked, entity.EntityType),
                hasWritten: true
            );
        }

        return session.HasSaved ? Invalid(Blame.LeavesView) : new StoreFailure(StoreFailureKind.Stale);
    }

    private StoreFailure Invalid(Problem problem)
    {
        var changed = entity.Writes.Suspects.FindAll(change => !EntityDescription.IsRaisedHere(change.Part));
        return new StoreFailure(
            StoreFailureKind.Invalid,
            new MemberFault(changed is [var only] ? only.Name : "", problem)
        );
    }

    /// <summary>Whether a trigger or a rule stands in for the table's UPDATE.</summary>
    private Task<bool> IsRedirectedAsync()
    {
        var type = entity.EntityType;
        if (session.Dialect is not { Results.RedirectQuery: { } query } dialect || type.GetTableName() is not { } table)
        {
            return Task.FromResult(false);
        }

        var database = new Database(session.Connection, session.Transaction, dialect);
        var quoted = dialect.Quote(type.GetSchema(), table);
        return database.AnyAsync(query, [("name", table), ("quoted", quoted)], session.Cancellation);
    }

    /// <summary>A response also shows what the handler put into members that the model ignores.</summary>
    private void CopyLeftOut(object stored)
    {
        foreach (var member in _store.Settings.Entity.Shape.Model.Members.Where(m => _store.Model.IsLeftOut(m.Name)))
        {
            member.Restore(stored, member.Get(entity.Tracked));
        }
    }

    private bool CanBeAnswered(object stored, WriteSet written)
    {
        try
        {
            _store.Settings.Rehearse?.Invoke(stored);
            return true;
        }
        catch (Exception e) when (Problem.IsRefusal(e) && written.Columns.Any())
        {
            // If the entity was like that before, the patch is not to blame, and this throws.
            _store.Settings.Rehearse?.Invoke(entity.Entity);
            return false;
        }
    }
}
