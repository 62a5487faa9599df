using System.Diagnostics;
using PatchDelta.Sql.Dialects;
using PatchDelta.Sql.Mapping;
using PatchDelta.Sql.Statements;

namespace PatchDelta.Sql.Auditing;

/// <summary>Who makes a change, and where its entry goes if not to the options' sink or table.</summary>
internal sealed record AuditSource(string? Actor, string? TraceId, IAuditSink? Sink);

/// <summary>What changed in one entity, which is named as the audit table names it.</summary>
internal sealed record AuditRecord(string Table, string Key, IReadOnlyList<AuditChange> Changes)
{
    /// <summary>What is known of the server, or null if it has to be asked.</summary>
    public bool? MisreadsBackslashes { get; init; }
}

internal static class AuditWriter
{
    /// <summary>
    /// Writes an entry for each record. It takes them one by one, since a record's tokens need many times the memory of
    /// its text. <c>bounded</c> puts the lock time-out in front of a statement, where that needs one.
    /// </summary>
    public static async Task WriteAsync(
        Database database,
        Func<string, string> bounded,
        SqlOptions options,
        IEnumerable<AuditRecord> records,
        AuditSource source,
        CancellationToken cancellationToken
    )
    {
        var sink = source.Sink ?? options.AuditSink;
        var rows = new List<Statement>();
        var mayBeGarbled = false;
        try
        {
            foreach (var record in records)
            {
                var entry = EntryOf(record, options, source);
                if (sink is not null)
                {
                    await sink.WriteAsync(entry, database.Connection, database.Transaction, cancellationToken)
                        .ConfigureAwait(false);
                    continue;
                }

                rows.Add(AuditStore.RowOf(entry, rows.Count, database.Dialect));
                mayBeGarbled = mayBeGarbled || (record.MisreadsBackslashes != false && HasBackslash(entry));
            }

            if (
                mayBeGarbled
                && await database
                    .Dialect.Catalog.MisreadsBackslashesAsync(database, cancellationToken)
                    .ConfigureAwait(false)
            )
            {
                throw new InvalidOperationException(MappingMessages.Backslashes().Message);
            }

            await AuditStore
                .InsertAsync(database, bounded, options, [.. rows], cancellationToken)
                .ConfigureAwait(false);
        }
        catch (Exception e) when (DatabaseError.Of(e, database.Dialect) is { IsAboutData: true } failure)
        {
            // No fault of the patch, so it must not become a 409 or a 422. The driver's message stays out, since it can
            // hold values.
            throw new InvalidOperationException(
                $"The database refused the audit entry with error {failure.Code} {failure.Constraint}, "
                    + "so the update was rolled back. "
                    + "Check that the audit table exists as AuditTrail.GetDdl() defines it, "
                    + "and that this user can insert into it."
            );
        }
    }

    private static AuditEntry EntryOf(AuditRecord record, SqlOptions options, AuditSource source) =>
        new()
        {
            Table = record.Table,
            Key = record.Key,
            Time = options.TimeProvider.GetUtcNow().UtcDateTime,
            Actor = source.Actor,
            TraceId = CurrentTraceId() ?? source.TraceId,
            Changes = record.Changes,
        };

    /// <summary>JSON has one for each quote in a value, and a server that misreads it would spoil the entry.</summary>
    private static bool HasBackslash(AuditEntry entry)
    {
        var texts = entry.Table + entry.Key + entry.Actor + AuditFormat.Write(entry.Changes);
        return texts.Contains('\\', StringComparison.Ordinal);
    }

    private static string? CurrentTraceId() =>
        Activity.Current is { IdFormat: ActivityIdFormat.W3C } activity ? activity.TraceId.ToHexString() : null;
}
