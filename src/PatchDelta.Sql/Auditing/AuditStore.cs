using System.Data.Common;
using System.Diagnostics.CodeAnalysis;
using System.Globalization;
using System.Text;
using PatchDelta.Sql.Codecs;
using PatchDelta.Sql.Dialects;
using PatchDelta.Sql.Mapping;
using PatchDelta.Sql.Statements;

namespace PatchDelta.Sql.Auditing;

/// <summary>The audit table's SQL.</summary>
internal static class AuditStore
{
    private const string Columns = "table_name, entity_key, changed_at, actor, trace_id, format_version, changes";

    private static readonly BuiltInCodec Time = new(typeof(DateTime), default, zonelessIsUtc: true);

    public static string Ddl(Dialect dialect, SqlOptions options) =>
        dialect.AuditDdl(Checked(options.AuditSchema), Checked(options.AuditTable));

    public static Task InsertAsync(
        Database database,
        Func<string, string> bounded,
        SqlOptions options,
        AuditEntry entry,
        CancellationToken cancellationToken
    )
    {
        var parameters = ParametersOf(
            database,
            entry.Table,
            entry.Key,
            entry.Time,
            entry.Actor,
            entry.TraceId,
            entry.FormatVersion,
            AuditFormat.Write(entry.Changes)
        )
            ?? throw new InvalidOperationException(
                "The database cannot hold the audit entry's actor or key, so the update was rolled back."
            );
        return database.ExecuteAsync(
            bounded($"INSERT INTO {TableOf(database, options)} ({Columns}) VALUES (@p0, @p1, @p2, @p3, @p4, @p5, @p6)"),
            parameters,
            cancellationToken
        );
    }

    /// <summary>Paged by id rather than by offset, so each page is one range of the index.</summary>
    public static async Task<IReadOnlyList<AuditEntry>> ReadAsync(
        Database database,
        SqlOptions options,
        string table,
        string key,
        long? before,
        int limit,
        CancellationToken cancellationToken
    )
    {
        var entries = new List<AuditEntry>();
        if (ParametersOf(database, table, key, before ?? long.MaxValue, limit) is not { } parameters)
        {
            return entries;
        }

        var sql =
            $"SELECT id, {Columns} FROM {TableOf(database, options)} WHERE table_name = @p0 AND entity_key = @p1 AND id < @p2 ORDER BY id DESC {database.Dialect.Limit("@p3")}";
        var reader = await database.QueryAsync(sql, parameters, cancellationToken).ConfigureAwait(false);
        await using (reader.ConfigureAwait(false))
        {
            while (await reader.ReadAsync(cancellationToken).ConfigureAwait(false))
            {
                entries.Add(ReadEntry(reader, database.Dialect));
            }
        }

        return entries;
    }

    private static AuditEntry ReadEntry(DbDataReader reader, Dialect dialect)
    {
        var rawTime = dialect.Read(reader, 3, typeof(DateTime), ColumnKind.Other);
        if (!Time.TryRead(rawTime, out _, out var value) || value is not DateTime time)
        {
            throw new FormatException("An audit row's changed_at is no time.");
        }

        var version = Convert.ToInt32(reader.GetValue(6), CultureInfo.InvariantCulture);
        return new AuditEntry
        {
            Id = reader.GetInt64(0),
            Table = reader.GetString(1),
            Key = reader.GetValue(2) is byte[] bytes ? Encoding.UTF8.GetString(bytes) : reader.GetString(2),
            Time = time,
            Actor = reader.GetValue(4) as string,
            TraceId = reader.GetValue(5) as string,
            FormatVersion = version,
            Changes = AuditFormat.Read(reader.GetString(7), version),
        };
    }

    private static string TableOf(Database database, SqlOptions options) =>
        database.Dialect.Quote(Checked(options.AuditSchema), Checked(options.AuditTable));

    [return: NotNullIfNotNull(nameof(name))]
    private static string? Checked(string? name)
    {
        if (name is not null && Identifier.Mistake(name) is { } mistake)
        {
            throw new InvalidOperationException(mistake);
        }

        return name;
    }

    private static ParameterList? ParametersOf(Database database, params object?[] values)
    {
        var parameters = new ParameterList(database.Dialect);
        foreach (var value in values)
        {
            if (parameters.AddValue(value, typeof(string), null, out _) is not null)
            {
                return null;
            }
        }

        return parameters;
    }
}
