using System.Data;
using System.Data.Common;
using System.Globalization;
using System.Text.RegularExpressions;
using PatchDelta.Sql.Codecs;
using PatchDelta.Sql.Mapping;
using PatchDelta.Values;

namespace PatchDelta.Sql.Dialects;

/// <summary>Values take the forms that Microsoft.Data.Sqlite and EF Core give them.</summary>
internal sealed partial class SqliteDialect : Dialect
{
    public override string Name => "SQLite";

    public override string DriverNamespace => "Microsoft.Data.Sqlite";

    /// <summary>BEGIN IMMEDIATE. A deferred transaction fails when it finds another writer ahead of it.</summary>
    public override IsolationLevel Isolation => IsolationLevel.Serializable;

    public override string LockClause => "";

    public override bool LocksOnBegin => true;

    /// <summary>Qualified, because SQLite can take a quoted name that is no column for a string.</summary>
    public override string Select(TableMap table, ColumnMap column) => $"{Quote(table.Name)}.{Quote(column.Name)}";

    public override string LockTimeout(TimeSpan timeout) => "";

    public override ValueTask<IDisposable?> AwaitTurnAsync(
        DbConnection connection,
        TimeSpan timeout,
        CancellationToken cancellationToken
    ) => SqliteTurn.AwaitAsync(connection, timeout, cancellationToken);

    public override SqlValue Encode(object stored, Cell? cell) =>
        stored switch
        {
            string text => Text(text),
            JsonDocumentValue json => Text(json.Text),
            byte[] => new(stored, DbType.Binary),
            decimal => Text(ValueText.Of(stored)),
            double.NaN or float.NaN => ColumnCodec.Unstorable,
            double => new(stored, DbType.Double),
            float number => new(double.Parse(ValueText.Of(number), CultureInfo.InvariantCulture), DbType.Double),

            // Only a text column holds these, and only a row that is read back shows whether it is one.
            ulong and > long.MaxValue => cell is null ? ColumnCodec.Unstorable : Text(ValueText.Of(stored)),
            Guid id => Encode(id, cell?.Raw),
            DateTime time => Text(time, "yyyy-MM-dd HH:mm:ss.FFFFFFF"),
            DateTimeOffset time => Text(time, "yyyy-MM-dd HH:mm:ss.FFFFFFFzzz"),
            DateOnly or TimeOnly or TimeSpan => Text(ValueText.Of(stored)),
            _ => Integer(stored),
        };

    /// <summary>IN still uses the index, which a comparison that ignores case would not.</summary>
    public override object[]? FormsOf(object stored) =>
        stored is Guid id ? [id.ToString().ToUpperInvariant(), id.ToString(), id.ToByteArray()] : null;

    public override ColumnKind KindOf(DbDataReader reader, int ordinal) => ColumnKind.Text;

    public override bool Damages(object? sent, object? kept, ColumnKind kind) => false;

    public override Failure? Classify(Exception error)
    {
        if (PropertyOf(error, "SqliteExtendedErrorCode") is not int code)
        {
            return null;
        }

        FailureKind? kind = code switch
        {
            2067 or 1555 => FailureKind.Unique,
            787 => FailureKind.ForeignKey,
            275 => FailureKind.Check,
            1299 => FailureKind.NotNull,
            3091 => FailureKind.BadValue,
            18 => FailureKind.TooLong,
            _ => (code & 0xFF) switch
            {
                5 or 6 => FailureKind.Busy,
                14 => FailureKind.Unreachable,
                _ => null,
            },
        };
        if (kind is null)
        {
            return null;
        }

        var failure = new Failure(kind.Value, code.ToString(CultureInfo.InvariantCulture));
        return WithSubject(failure, Subject().Match(error.Message).Groups["subject"].Value);
    }

    /// <summary>
    /// A unique error names columns alone, so the schema must say which mapped constraint is the unique one on them.
    /// </summary>
    public override async ValueTask<Failure> NameConstraintAsync(
        Database database,
        TableMap table,
        Failure failure,
        CancellationToken cancellationToken
    )
    {
        if (failure is not { Kind: FailureKind.Unique, Constraint: null })
        {
            return failure;
        }

        var candidates = table.Constraints.Where(c => IsOnFailedColumn(c.Value)).Select(c => c.Key).ToList();
        if (candidates.Count == 0)
        {
            return failure;
        }

        var ddl = await ReadDdlAsync(database, table, cancellationToken).ConfigureAwait(false);
        var unique = UniqueName().Matches(ddl).Select(m => m.Groups["name"].Value);
        return failure with
        {
            Constraint = candidates.Intersect(unique, StringComparer.OrdinalIgnoreCase).FirstOrDefault(),
        };

        bool IsOnFailedColumn(ConstraintMeaning meaning) =>
            failure.Columns.Contains(table.ColumnOf(meaning.Member.Name)?.Name, StringComparer.OrdinalIgnoreCase);
    }

    public override string AuditDdl(string? schema, string table)
    {
        var index = Quote(schema, table + "_entity");
        return $"""
            CREATE TABLE IF NOT EXISTS {Quote(schema, table)} (
                id INTEGER PRIMARY KEY AUTOINCREMENT,
                table_name TEXT NOT NULL,
                entity_key TEXT NOT NULL,
                changed_at TEXT NOT NULL,
                actor TEXT,
                trace_id TEXT,
                format_version INTEGER NOT NULL,
                changes TEXT NOT NULL
            );
            CREATE INDEX IF NOT EXISTS {index} ON {Quote(table)} (table_name, entity_key, id);
            """;
    }

    /// <summary>In the form that the column has now, since a foreign key compares it exactly.</summary>
    private static SqlValue Encode(Guid id, object? current) =>
        current switch
        {
            byte[] => new(id.ToByteArray(), DbType.Binary),
            string text when text.Any(char.IsAsciiLetterLower) => Text(id.ToString()),
            _ => Text(id.ToString().ToUpperInvariant()),
        };

    /// <summary>
    /// A check gives its name, or its expression if it has none. The others give table.column, or an expression index's
    /// name.
    /// </summary>
    private static Failure WithSubject(Failure failure, string subject)
    {
        const string IndexPrefix = "index '";
        if (subject.Length == 0)
        {
            return failure;
        }

        if (failure.Kind == FailureKind.Check)
        {
            return failure with { Constraint = subject };
        }

        if (subject.StartsWith(IndexPrefix, StringComparison.Ordinal))
        {
            return failure with { Constraint = subject[IndexPrefix.Length..^1] };
        }

        var columns = subject.Split(", ").Select(qualified => qualified.Split('.', 2)[^1]);
        return failure with { Columns = [.. columns] };
    }

    private static async Task<string> ReadDdlAsync(
        Database database,
        TableMap table,
        CancellationToken cancellationToken
    )
    {
        var catalog = database.Dialect.Quote(table.Schema, "sqlite_master");
        var sql = $"SELECT group_concat(sql, ' ') FROM {catalog} WHERE tbl_name = @name COLLATE NOCASE";
        var reader = await database.QueryAsync(sql, new { name = table.Name }, cancellationToken).ConfigureAwait(false);
        await using (reader.ConfigureAwait(false))
        {
            _ = await reader.ReadAsync(cancellationToken).ConfigureAwait(false);
            return reader.GetValue(0) as string ?? "";
        }
    }

    [GeneratedRegex(@"(?:constraint failed: | value in \w+ column )(?<subject>.+)'\.\z", RegexOptions.Singleline)]
    private static partial Regex Subject();

    [GeneratedRegex(
        """UNIQUE\s+INDEX\s+["`\[]?(?<name>\w+)|CONSTRAINT\s+["`\[]?(?<name>\w+)["`\]]?\s+UNIQUE""",
        RegexOptions.IgnoreCase | RegexOptions.CultureInvariant
    )]
    private static partial Regex UniqueName();
}
