using System.Data;
using System.Data.Common;
using Microsoft.Extensions.DependencyInjection;
using PatchDelta.AspNetCore.Entities;
using PatchDelta.AspNetCore.Stores;
using PatchDelta.EntityFrameworkCore.Metadata;
using PatchDelta.EntityFrameworkCore.Saving;
using PatchDelta.Sql;
using PatchDelta.Sql.Auditing;
using PatchDelta.Sql.Dialects;
using PatchDelta.Sql.Running;
using PatchDelta.Values;

namespace PatchDelta.EntityFrameworkCore.Store;

/// <summary><c>SaveChanges</c>, the read-back, the audit entry and the commit.</summary>
internal sealed class ContextSave(
    TrackingSession session,
    TrackedEntity entity,
    IEntityType type,
    IQueryable query,
    object?[] key
)
{
    private readonly ContextStore _store = session.Store;
    private readonly DbContext _context = session.Context;

    public async ValueTask<SaveResult> RunAsync(ChangeSet changes)
    {
        session.Work?.RequireOpen();
        session.Stale?.RequireUnchanged();
        SaveResult result;
        try
        {
            await SaveChangesAsync(changes).ConfigureAwait(false);
            result = await ReadBackAsync().ConfigureAwait(false);
        }
        catch (Exception e) when (!session.Cancellation.IsCancellationRequested && session.Explain(e) is { } failure)
        {
            return failure;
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
        return await CommitAsync().ConfigureAwait(false) ?? result;
    }

    private async Task SaveChangesAsync(ChangeSet changes)
    {
        entity.MarkChanges();
        _context.ChangeTracker.DetectChanges();
        if (!_context.ChangeTracker.HasChanges())
        {
            return;
        }

        // A failure here ends the whole transaction, so a savepoint would only cost two round trips.
        var usesSavepoints = _context.Database.AutoSavepointsEnabled;
        _context.Database.AutoSavepointsEnabled = false;
        try
        {
            await _context.SaveChangesAsync(session.Cancellation).ConfigureAwait(false);
        }
        finally
        {
            _context.Database.AutoSavepointsEnabled = usesSavepoints;
        }
    }

    private async Task<SaveResult> ReadBackAsync()
    {
        object? stored;
        try
        {
            stored = await _store
                .Queries.ReadBackAsync(_context, query, key, session.Cancellation)
                .ConfigureAwait(false);
        }
        catch (Exception e) when (session.HasSaved && IsEntitysOwn(e))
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

        await AuditAsync(stored).ConfigureAwait(false);
        return SaveResult.Committed(stored, session.HasSaved);
    }

    private bool IsEntitysOwn(Exception exception) =>
        Problem.IsRefusal(exception)
        && exception is not (DbException or OperationCanceledException)
        && exception.InnerException is not DbException
        && session.Explain(exception) is null;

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
                type,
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

    private Task AuditAsync(object stored)
    {
        if (!_store.Settings.Audits || session.Dialect is not { } dialect)
        {
            return Task.CompletedTask;
        }

        var changes = _store.Audit.Changes(MappedType.Of(type).Differences(entity.Entity, stored));
        if (changes.Count == 0)
        {
            return Task.CompletedTask;
        }

        var http = session.Http;
        var options = _store.Settings.Runtime.Options;
        var source = new AuditSource(
            options.AuditActor(http),
            http.TraceIdentifier,
            http.RequestServices.GetService<IAuditSink>()
        );
        var subject = new AuditSubject(
            ContextAudit.TableOf(session.Type),
            ContextAudit.KeyOf(session.Type, entity.Key)
        );
        return AuditWriter.WriteAsync(
            new Database(session.Connection, session.Transaction, dialect),
            Bounded,
            options,
            subject,
            changes,
            source,
            session.Cancellation
        );

        string Bounded(string sql) =>
            session.Work?.LockTimeout is { } timeout && !dialect.Locks.KeepsTimeout
                ? dialect.Locks.SetTimeout(timeout) + sql
                : sql;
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
