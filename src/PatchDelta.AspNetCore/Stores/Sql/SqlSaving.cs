using System.Data;
using Microsoft.Extensions.DependencyInjection;
using PatchDelta.Sql;
using PatchDelta.Sql.Auditing;
using PatchDelta.Sql.Dialects;

namespace PatchDelta.AspNetCore.Stores.Sql;

/// <summary>What the save of one row and that of a batch share: the audit entries, and what an error means.</summary>
internal static class SqlSaving
{
    public static AuditSource AuditSourceOf(HttpContext http, PatchDeltaOptions options) =>
        new(options.AuditActor(http), http.TraceIdentifier, http.RequestServices.GetService<IAuditSink>());

    public static Task AuditAsync(SqlSession session, IEnumerable<AuditRecord> records)
    {
        var options = session.Store.Options;
        return AuditWriter.WriteAsync(
            session.Write.Database,
            session.Write.Bounded,
            options,
            records,
            AuditSourceOf(session.Http, options),
            session.Http.RequestAborted
        );
    }

    /// <summary>Null for an error that stays an exception.</summary>
    public static Failure? Classify(SqlSession session, Exception exception, bool isCommitting)
    {
        var isCancelled = session.Http.RequestAborted.IsCancellationRequested && !isCommitting;
        if (isCancelled || session.Http.Response.HasStarted)
        {
            return null;
        }

        if (Failure.Of(exception, session.Write.Database.Dialect, session.Store.Map) is { } failure)
        {
            return failure;
        }

        var brokeWhileCommitting = isCommitting && session.Connection.State != ConnectionState.Open;
        return brokeWhileCommitting ? new Failure(FailureKind.Unreachable, "connection") : null;
    }

    /// <param name="session">The request's.</param>
    /// <param name="failure">What went wrong.</param>
    /// <param name="update">The statement to blame, if there is one.</param>
    /// <param name="isCommitting">The commit had been sent.</param>
    public static async Task<StoreFailure> ExplainAsync(
        SqlSession session,
        Failure failure,
        UpdateStatement? update,
        bool isCommitting
    )
    {
        var store = session.Store;
        if (isCommitting && failure.Kind == FailureKind.Unreachable)
        {
            return store.Failures.OutcomeUnknown(failure);
        }

        var database = session.Write.Database;
        var named = await database
            .Dialect.Errors.NameConstraintAsync(database, store.Map, failure, session.Http.RequestAborted)
            .ConfigureAwait(false);
        return store.Failures.Explain(named, update);
    }
}
