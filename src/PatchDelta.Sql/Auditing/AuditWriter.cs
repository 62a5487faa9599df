using System.Diagnostics;
using PatchDelta.Shapes;
using PatchDelta.Sql.Dialects;
using PatchDelta.Sql.Mapping;
using PatchDelta.Sql.Running;

namespace PatchDelta.Sql.Auditing;

/// <summary>Who makes a change, and where its entry goes if not to the options' sink or table.</summary>
internal sealed record AuditSource(string? Actor, string? TraceId, IAuditSink? Sink)
{
    /// <summary>The endpoint's, which says what is hidden. Null for that of the options.</summary>
    public Contract? Contract { get; init; }
}

/// <summary>The entity that an entry is about, as the audit table names it.</summary>
internal readonly record struct AuditSubject(string Table, string Key);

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

        var entity = (source.Contract ?? options.Contract).EntityOf(map.Type);
        var key = AuditFormat.KeyOf([.. map.Keys.Select(k => new Condition(k, after[k].Value!))]);
        var changes = after
            .Map.Columns.Where(c => !before.HasSame(c, after))
            .SelectMany(c => AuditValues.Changes(c, entity.FindLeaf(c.Path.Name), before[c], after[c]))
            .ToList();
        var goesToTable = (source.Sink ?? options.AuditSink) is null;
        if (goesToTable && WouldBeGarbled(after.Map, key + source.Actor, changes))
        {
            throw new InvalidOperationException(Advice.Backslashes().Message);
        }

        await WriteAsync(
                session.Database,
                session.Bounded,
                options,
                new AuditSubject(map.FullName, key),
                changes,
                source,
                cancellationToken
            )
            .ConfigureAwait(false);
    }

    /// <summary>Writes an entry. <c>bounded</c> puts the lock time-out in front of a statement, where that needs one.</summary>
    public static async Task WriteAsync(
        Database database,
        Func<string, string> bounded,
        SqlOptions options,
        AuditSubject subject,
        IReadOnlyList<AuditChange> changes,
        AuditSource source,
        CancellationToken cancellationToken
    )
    {
        var entry = new AuditEntry
        {
            Table = subject.Table,
            Key = subject.Key,
            Time = options.TimeProvider.GetUtcNow().UtcDateTime,
            Actor = source.Actor,
            TraceId = CurrentTraceId() ?? source.TraceId,
            Changes = changes,
        };
        var sink = source.Sink ?? options.AuditSink;
        try
        {
            var writing = sink is null
                ? AuditStore.InsertAsync(database, bounded, options, entry, cancellationToken)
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

    /// <summary>JSON has a backslash for each quote in a value, and a server that misreads it would spoil the entry.</summary>
    private static bool WouldBeGarbled(TableMap map, string texts, List<AuditChange> changes) =>
        map.Facts is { Columns: [{ MisreadsBackslashes: true }, ..] }
        && (texts + AuditFormat.Write(changes)).Contains('\\', StringComparison.Ordinal);

    private static string? CurrentTraceId() =>
        Activity.Current is { IdFormat: ActivityIdFormat.W3C } activity ? activity.TraceId.ToHexString() : null;
}
