using System.Data;
using System.Data.Common;
using Microsoft.Extensions.DependencyInjection;
using PatchDelta.AspNetCore.Diagnostics;
using PatchDelta.Sql;
using PatchDelta.Sql.Auditing;
using PatchDelta.Sql.Dialects;
using PatchDelta.Sql.Execution;
using PatchDelta.Writes;

namespace PatchDelta.AspNetCore.Stores.Sql;

/// <summary>
/// The save of one patch or of a batch, on either store: the store writes and reads back, then come the audit entries
/// and the commit.
/// </summary>
internal abstract class DatabaseSave(StoreSettings settings, HttpContext http, WriteTransaction transaction)
{
    protected CancellationToken Cancellation => http.RequestAborted;

    /// <summary>Null for a database that is not known.</summary>
    protected abstract Dialect? Dialect { get; }

    protected abstract DbConnection Connection { get; }

    /// <summary>Null unless the connection has broken, so that nobody knows whether the commit happened.</summary>
    public static StoreFailure? ExplainBrokenCommit(
        StoreSettings settings,
        Exception exception,
        Dialect? dialect,
        DbConnection connection
    )
    {
        var code = DatabaseError.Of(exception, dialect) switch
        {
            { Kind: DatabaseErrorKind.Unreachable } error => error.Code,
            null when connection.State != ConnectionState.Open => "connection",
            _ => null,
        };
        if (code is null)
        {
            return null;
        }

        settings.Runtime.Logger.OutcomeUnknown(settings.Route, code);
        return new StoreFailure(StoreFailureKind.OutcomeUnknown);
    }

    /// <summary>For a single patch.</summary>
    public async ValueTask<SaveResult> RunOneAsync()
    {
        var result = await RunAsync().ConfigureAwait(false);
        return result.Failure ?? result.Items[0];
    }

    public async Task<BatchResult> RunAsync()
    {
        try
        {
            var result = await WriteAsync().ConfigureAwait(false);
            if (result.HasFailed || transaction.HasCommitted)
            {
                return result;
            }

            await AuditAsync(result).ConfigureAwait(false);
            Cancellation.ThrowIfCancellationRequested();
            transaction.IsCommitting = true;
            await transaction.CommitAsync().ConfigureAwait(false);
            return result;
        }
        catch (Exception e) when (Diagnose(e) is { } truer)
        {
            throw truer;
        }
        catch (Exception e)
            when (!http.Response.HasStarted && (transaction.IsCommitting || !Cancellation.IsCancellationRequested))
        {
            if (transaction.IsCommitting && ExplainBrokenCommit(settings, e, Dialect, Connection) is { } unknown)
            {
                return unknown;
            }

            if (await ExplainAsync(e).ConfigureAwait(false) is not { } refused)
            {
                throw;
            }

            return refused;
        }
    }

    /// <summary>Sends the changes, reads the entities back, and takes them through the gate.</summary>
    protected abstract ValueTask<BatchResult> WriteAsync();

    /// <summary>One for each entity that has changed. Null if none can have.</summary>
    protected abstract IEnumerable<AuditRecord>? AuditRecords(SaveResult[] results);

    /// <summary>The exception to throw instead of one that has a known cause, or null.</summary>
    protected abstract Exception? Diagnose(Exception exception);

    /// <summary>Null for an error that stays an exception.</summary>
    protected abstract ValueTask<BatchResult?> ExplainAsync(Exception exception);

    private Task AuditAsync(BatchResult result)
    {
        if (!settings.Audits || Dialect is null || AuditRecords(result.Items) is not { } records)
        {
            return Task.CompletedTask;
        }

        var options = settings.Runtime.Options;
        var source = new AuditSource(
            options.AuditActor(http),
            http.TraceIdentifier,
            http.RequestServices.GetService<IAuditSink>()
        );
        return AuditWriter.WriteAsync(
            transaction.Database,
            transaction.Bounded,
            options,
            records,
            source,
            Cancellation
        );
    }
}
