using System.Data.Common;
using PatchDelta.AspNetCore.Stores;
using PatchDelta.EntityFrameworkCore.Graphs;
using PatchDelta.Values;
using PatchDelta.Writes;

namespace PatchDelta.EntityFrameworkCore.Store;

/// <summary>Reads one entity back before the commit, and takes it through the gate.</summary>
internal sealed class ReadBackCheck(TrackingSession session, TrackedEntity entity, WriteSet planned)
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
            if (entity.New is not null && !await entity.Reader.Query.AnyAsync(entity.Key).ConfigureAwait(false))
            {
                return StoreFailure.NotFound;
            }

            stored ??= await ReadAsync().ConfigureAwait(false);
        }
        catch (Exception e) when (session.HasSaved && IsEntitysOwn(session, e))
        {
            // The same query read the row before the patch, so a constructor or a converter refuses what was written.
            return Rejected();
        }

        // The handler or an interceptor has had the context delete it.
        if (stored is null && entity.Entry.State == EntityState.Detached)
        {
            entity.IsDeleted = true;
            return SaveResult.Committed(
                new GraphCopy(entity.Graph.Has).Of(entity.Tracked, entity.EntityType),
                hasWritten: true
            );
        }

        if (await WriteGate.CheckStoredAsync(Written(stored)).ConfigureAwait(false) is { } failure)
        {
            return failure;
        }

        if (
            entity.Children is { } children
            && await children.CheckStoredAsync(stored!).ConfigureAwait(false) is { } refused
        )
        {
            return refused;
        }

        CopyLeftOut(stored!);
        session.PrepareToShow(stored!, entity.Reader.Query);
        if (!CanBeAnswered(stored!))
        {
            return Rejected();
        }

        return entity.New?.Accept(stored!)
            ?? SaveResult.Committed(stored!, session.HasSaved) with
            {
                HasChanged = session.HasSaved && entity.HasChanged,
            };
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
            .. (entity.Children?.Changes ?? [])
                .Select(child => child.After)
                .OfType<object>()
                .Select(item => new EntityKey(item, session.TypeOf(item))),
            .. Link.Walk(entity.Tracked, entity.EntityType)
                .Where(link => session.HasAdded(link.Target))
                .Select(link => link.To),
        ];

    private WriteSet Written(object? stored)
    {
        if (stored is null)
        {
            var count = session.HasSaved ? UpdateCount.Required : UpdateCount.NotCounted;
            return new WriteSet([planned.Rows[0] with { IsMissing = true, Count = count }]);
        }

        var rows = entity.Writes.Written(planned, stored).Rows;
        var kind = entity.New is null ? WriteKind.Update : WriteKind.Insert;
        return new WriteSet([rows[0] with { Kind = kind, IsRedirected = IsRedirectedAsync }, .. rows.Skip(1)]);
    }

    private StoreFailure Rejected() => StoreFailure.Invalid(planned.Rows[0].OnlyMember, Problem.Rejected);

    private Task<bool> IsRedirectedAsync() =>
        (session.Dialect, entity.EntityType.GetTableName()) is ({ } dialect, { } table)
            ? session.Work.Database.IsRedirectedAsync(
                table,
                dialect.Quote(entity.EntityType.GetSchema(), table),
                session.Cancellation
            )
            : Task.FromResult(false);

    /// <summary>A response also shows what the handler put into members that the model ignores.</summary>
    private void CopyLeftOut(object stored)
    {
        foreach (var member in _store.Settings.Entity.Shape.Model.Members.Where(m => _store.Model.IsLeftOut(m.Name)))
        {
            member.Restore(stored, member.Get(entity.Tracked));
        }
    }

    private bool CanBeAnswered(object stored)
    {
        try
        {
            _store.Settings.PreSerialize?.Invoke(stored);
            return true;
        }
        catch (Exception e) when (Problem.IsRefusal(e) && entity.HasChanged)
        {
            // If the entity was like that before, the patch is not to blame, and this throws.
            if (entity.New is null)
            {
                _store.Settings.PreSerialize?.Invoke(entity.Entity);
            }

            return false;
        }
    }
}
