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
internal readonly record struct AuditSubject(string Table, string Key)
{
    /// <summary>What is known of the server, or null if it has to be asked.</summary>
    public bool? MisreadsBackslashes { get; init; }
}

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
        var subject = new AuditSubject(map.FullName, key)
        {
            MisreadsBackslashes = after.Map.Facts is { Columns: [var first, ..] } ? first.MisreadsBackslashes : null,
        };
        await WriteAsync(session.Database, session.Bounded, options, subject, changes, source, cancellationToken)
            .ConfigureAwait(false);
    }

    /// <summary>
    /// Writes an entry. <c>bounded</c> puts the lock time-out in front of a statement, where that needs one.
    /// </summary>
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
        if (
            sink is null
            && await WouldBeGarbledAsync(database, subject, entry, cancellationToken).ConfigureAwait(false)
        )
        {
            throw new InvalidOperationException(Advice.Backslashes().Message);
        }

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

    /// <summary>
    /// JSON has a backslash for each quote in a value, and a server that misreads it would spoil the entry.
    /// </summary>
    private static async Task<bool> WouldBeGarbledAsync(
        Database database,
        AuditSubject subject,
        AuditEntry entry,
        CancellationToken cancellationToken
    )
    {
        if (subject.MisreadsBackslashes == false)
        {
            return false;
        }

        var texts = entry.Table + entry.Key + entry.Actor + AuditFormat.Write(entry.Changes);
        return texts.Contains('\\', StringComparison.Ordinal)
            && await database
                .Dialect.Catalog.MisreadsBackslashesAsync(database, cancellationToken)
                .ConfigureAwait(false);
    }

    private static string? CurrentTraceId() =>
        Activity.Current is { IdFormat: ActivityIdFormat.W3C } activity ? activity.TraceId.ToHexString() : null;
}
