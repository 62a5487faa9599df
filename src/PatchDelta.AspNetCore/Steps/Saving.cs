using Microsoft.Extensions.DependencyInjection;
using PatchDelta.AspNetCore.Diagnostics;
using PatchDelta.AspNetCore.Responses;
using PatchDelta.Json;
using PatchDelta.Sql;
using PatchDelta.Sql.Auditing;
using PatchDelta.Sql.Codecs;
using PatchDelta.Sql.Dialects;
using PatchDelta.Sql.Mapping;
using PatchDelta.Sql.Running;
using PatchDelta.Sql.Statements;
using PatchDelta.Values;

namespace PatchDelta.AspNetCore.Steps;

/// <summary>The UPDATE, the read-back, the audit entry and the commit.</summary>
internal static class Saving
{
    private static readonly Problem Overgrown = Problem.Range("Would grow too large to be stored.");

    public static UpdateStatement? Compose(PatchRequest request, out Refusal? refusal)
    {
        var update = UpdateComposer.Compose(
            request.Table,
            request.Original,
            request.Changes.Deltas.DeltaObjects,
            request.Row,
            request.Scope,
            out refusal
        );
        for (var i = 0; i < update?.Assignments.Count; i++)
        {
            if (
                update.Assignments[i] is { Stored: JsonDocumentValue document, Column: var column }
                && Outgrows(document, request.Row![column].Stored as JsonDocumentValue, request.Options)
            )
            {
                refusal = Refusal.Of(refusal, column, Overgrown);
            }
        }

        return refusal is null ? update : null;
    }

    /// <summary>Null once committed. Either way the lock and the connection are given back, so the handler's further work holds neither.</summary>
    public static async ValueTask<ProblemResult?> SaveAsync(PatchRequest request)
    {
        var (session, cancellation) = (request.Session, request.Http.RequestAborted);
        var update = Compose(request, out var refusal);
        var isCommitting = false;
        try
        {
            var row = update is null ? null : request.Row;
            if (update is { IsEmpty: false })
            {
                request.Endpoint.Runtime.Logger.Updating(request.Endpoint.Route, update.Sql);
                (row, refusal) = await RowWriter
                    .WriteAsync(session, request.Table, update, request.Row!, cancellation)
                    .ConfigureAwait(false);
                if (row is not null && request.Endpoint.Settings.Audits)
                {
                    await AuditAsync(request, update, row).ConfigureAwait(false);
                }
            }
            else if (request.HasLentConnection && refusal is null)
            {
                // The handler may have written this row itself.
                row = await RowStore
                    .LockAsync(
                        session,
                        request.Table,
                        Sql.Mapping.RowKey.Of(request.Endpoint.Map, request.Original),
                        request.Scope,
                        cancellation
                    )
                    .ConfigureAwait(false)
                    ?? row;
            }

            var stored = refusal is null ? StoredEntity.Build(request, update!, row!, out refusal) : null;
            if (refusal is not null)
            {
                return request.Refuse(DatabaseErrors.Explain(request, refusal));
            }

            cancellation.ThrowIfCancellationRequested();
            isCommitting = true;
            await session.CommitAsync().ConfigureAwait(false);
            (request.Stored, request.Outcome) = (stored, update!.IsEmpty ? "unchanged" : "saved");
            return null;
        }
        catch (Exception e) when (DatabaseErrors.Classify(request, e, isCommitting) is { } failure)
        {
            return request.Refuse(
                isCommitting && failure.Kind == FailureKind.Unreachable
                    ? DatabaseErrors.OutcomeUnknown(request, failure)
                    : DatabaseErrors.Explain(
                        request,
                        await session
                            .Database.Dialect.NameConstraintAsync(
                                session.Database,
                                request.Endpoint.Map,
                                failure,
                                cancellation
                            )
                            .ConfigureAwait(false),
                        update
                    )
            );
        }
        finally
        {
            await request.ReleaseAsync().ConfigureAwait(false);
        }
    }

    /// <summary>Patches merge, so without this a client could grow a column, one body at a time, until the row no longer fits in memory.</summary>
    private static bool Outgrows(JsonDocumentValue document, JsonDocumentValue? before, PatchDeltaOptions limits) =>
        (document.Text.Length > limits.MaxBodyBytes && document.Text.Length > (before?.Text.Length ?? 0))
        || (
            document.Text.Length > limits.MaxJsonColumnTokens
            && JsonContent.CountTokens(document.Token) is var tokens
            && tokens > limits.MaxJsonColumnTokens
            && tokens > JsonContent.CountTokens(before?.Token)
        );

    private static Task AuditAsync(PatchRequest request, UpdateStatement update, StoredRow after)
    {
        var http = request.Http;
        var source = new AuditSource(
            request.Options.AuditActor(http),
            http.TraceIdentifier,
            http.RequestServices.GetService<IAuditSink>()
        );
        return AuditWriter.RecordAsync(
            request.Session,
            request.Options,
            request.Endpoint.Map,
            update,
            request.Row!,
            after,
            source,
            http.RequestAborted
        );
    }
}
