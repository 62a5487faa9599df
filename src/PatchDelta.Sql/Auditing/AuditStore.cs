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

    public static async Task InsertAsync(
        Database database,
        Func<string, string> bounded,
        SqlOptions options,
        Statement[] rows,
        CancellationToken cancellationToken
    )
    {
        foreach (var command in Statement.InCommands(rows, database.Dialect))
        {
            var values = string.Join(", ", command.Select(row => row.Sql));
            var sql = bounded($"INSERT INTO {TableOf(database, options)} ({Columns}) VALUES {values}");
            var parameters = Statement.ParametersOf(command, database.Dialect);
            await database.ExecuteAsync(sql, parameters, cancellationToken).ConfigureAwait(false);
        }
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
        var parameters = new ParameterList(database.Dialect);
        if (Add(parameters, table, key, before ?? long.MaxValue, limit) is null)
        {
            return [];
        }

        var sql =
            $"SELECT id, {Columns} FROM {TableOf(database, options)} WHERE table_name = @p0 AND entity_key = @p1 AND id < @p2 ORDER BY id DESC {database.Dialect.Limit("@p3")}";
        return await database
            .ListAsync(sql, parameters, row => ReadEntry(row, database.Dialect), cancellationToken)
            .ConfigureAwait(false);
    }

    /// <summary>The entry as one row of an INSERT's values.</summary>
    public static Statement RowOf(AuditEntry entry, int index, Dialect dialect)
    {
        var parameters = ParameterList.ForStatement(index, dialect);
        var changes = AuditFormat.Write(entry.Changes);
        var names = Add(
            parameters,
            entry.Table,
            entry.Key,
            entry.Time,
            entry.Actor,
            entry.TraceId,
            entry.FormatVersion,
            changes
        )
            ?? throw new InvalidOperationException(
                "The database cannot store the audit entry's actor or key, so the update was rolled back. "
                    + "Check them for characters that the database does not accept, such as U+0000."
            );
        return new Statement(index, $"(@{string.Join(", @", names)})", parameters);
    }

    private static AuditEntry ReadEntry(DbDataReader reader, Dialect dialect)
    {
        var rawTime = dialect.Read(reader, 3, typeof(DateTime), ColumnKind.Other);
        if (!Time.TryRead(rawTime, out _, out var value) || value is not DateTime time)
        {
            throw new FormatException("The changed_at column of an audit row does not hold a valid date and time.");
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
        if (name is not null && Identifier.UsageError(name) is { } setupError)
        {
            throw new InvalidOperationException(setupError);
        }

        return name;
    }

    /// <summary>Gives the values' names, or null if the database cannot hold one.</summary>
    private static string[]? Add(ParameterList parameters, params object?[] values)
    {
        var names = new string[values.Length];
        for (var i = 0; i < values.Length; i++)
        {
            if (parameters.AddValue(values[i], typeof(string), null, out names[i]) is not null)
            {
                return null;
            }
        }

        return names;
    }
}
