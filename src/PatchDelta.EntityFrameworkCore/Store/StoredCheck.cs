using System.Data;
using System.Data.Common;
using PatchDelta.AspNetCore.Stores;
using PatchDelta.EntityFrameworkCore.Metadata;
using PatchDelta.EntityFrameworkCore.Saving;
using PatchDelta.Sql.Dialects;
using PatchDelta.Sql.Running;
using PatchDelta.Values;

namespace PatchDelta.EntityFrameworkCore.Store;

/// <summary>Holds one entity, as it is read back before the commit, against what was written.</summary>
internal sealed class StoredCheck(TrackingSession session, TrackedEntity entity)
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
            stored ??= await _store
                .Queries.ReadBackAsync(session.Context, entity.Query, entity.Key, session.Cancellation)
                .ConfigureAwait(false);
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

        var written = entity.Differences();
        if (await WasSkippedAsync(written, stored).ConfigureAwait(false))
        {
            return new StoreFailure(StoreFailureKind.Stale);
        }

        if (session.Dialect is { } dialect && KeptValues.FindDamage(written, stored, dialect) is { Length: > 0 } damage)
        {
            return new StoreFailure(StoreFailureKind.Invalid, damage);
        }

        CopyLeftOut(stored);
        if (!CanBeAnswered(stored, written))
        {
            return Invalid(Problem.Rejected);
        }

        return SaveResult.Committed(stored, session.HasSaved);
    }

    private SaveResult WithoutRow()
    {
        if (entity.IsDeleted)
        {
            return SaveResult.Committed(entity.Tracked, hasWritten: true);
        }

        return session.HasSaved ? Invalid(Blame.LeavesView) : new StoreFailure(StoreFailureKind.Stale);
    }

    private StoreFailure Invalid(Problem problem)
    {
        var changed = entity.Suspects.FindAll(change => !EntityDescription.IsRaisedHere(change.Part));
        return new StoreFailure(
            StoreFailureKind.Invalid,
            new MemberFault(changed is [var only] ? only.Name : "", problem)
        );
    }

    private Task<bool> WasSkippedAsync(List<Difference> written, object stored) =>
        session.Dialect is { } dialect
            ? SkippedUpdates.WasSkippedAsync(
                new Database(session.Connection, session.Transaction, dialect),
                entity.EntityType,
                written,
                stored,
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

    private bool CanBeAnswered(object stored, List<Difference> written)
    {
        try
        {
            _store.Settings.Rehearse?.Invoke(stored);
            return true;
        }
        catch (Exception e) when (Problem.IsRefusal(e) && written.Count > 0)
        {
            // If the entity was like that before, the patch is not to blame, and this throws.
            _store.Settings.Rehearse?.Invoke(entity.Entity);
            return false;
        }
    }
}
