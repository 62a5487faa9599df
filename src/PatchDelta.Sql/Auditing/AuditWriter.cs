using System.Diagnostics;
using PatchDelta.Sql.Dialects;
using PatchDelta.Sql.Mapping;
using PatchDelta.Sql.Running;

namespace PatchDelta.Sql.Auditing;

/// <summary>Who makes a change, and where its entry goes if not to the options' sink or table.</summary>
internal sealed record AuditSource(string? Actor, string? TraceId, IAuditSink? Sink);

internal static class AuditWriter
{
    /// <summary>Writes one entry, unless the columns that were set hold what they held before.</summary>
    public static async Task RecordAsync(
        WriteSession session,
        SqlOptions options,
        TableMap map,
        UpdateStatement update,
        StoredRow before,
        StoredRow after,
        AuditSource source,
        CancellationToken cancellationToken
    )
    {
        if (update.Assignments.TrueForAll(a => before.HasSame(a.Column, after)))
        {
            return;
        }

        var entity = options.Contract.EntityOf(map.Type);
        var entry = new AuditEntry
        {
            Table = map.FullName,
            Key = AuditFormat.KeyOf([.. map.Keys.Select(k => new Condition(k, after[k].Value!))]),
            Time = options.TimeProvider.GetUtcNow().UtcDateTime,
            Actor = source.Actor,
            TraceId = CurrentTraceId() ?? source.TraceId,
            Changes =
            [
                .. map
                    .Columns.Where(c => !before.HasSame(c, after))
                    .SelectMany(c => AuditValues.Changes(c, entity.FindLeaf(c.Path.Name), before[c], after[c])),
            ],
        };
        var database = session.Database;
        var sink = source.Sink ?? options.AuditSink;
        try
        {
            var writing = sink is null
                ? AuditStore.InsertAsync(session, options, entry, cancellationToken)
                : sink.WriteAsync(entry, database.Connection, database.Transaction, cancellationToken);
            await writing.ConfigureAwait(false);
        }
        catch (Exception e) when (Failure.Of(e, database.Dialect) is { IsAboutData: true } failure)
        {
            // No fault of the patch, so it must not become a 409 or a 422. The driver's message stays out, since it can
            // hold values.
            throw new InvalidOperationException(
                $"The database refused the audit entry with error {failure.Code} {failure.Constraint}, so the update was rolled back."
            );
        }
    }

    private static string? CurrentTraceId() =>
        Activity.Current is { IdFormat: ActivityIdFormat.W3C } activity ? activity.TraceId.ToHexString() : null;
}
