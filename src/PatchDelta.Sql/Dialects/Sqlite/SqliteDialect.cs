using System.Data;
using System.Data.Common;
using System.Globalization;
using PatchDelta.Sql.Codecs;
using PatchDelta.Sql.Mapping;
using PatchDelta.Values;

namespace PatchDelta.Sql.Dialects.Sqlite;

/// <summary>Values take the forms that Microsoft.Data.Sqlite and EF Core give them.</summary>
internal sealed class SqliteDialect : Dialect
{
    public override string Name => "SQLite";

    public override string[] DriverNamespaces => ["Microsoft.Data.Sqlite", "System.Data.SQLite"];

    public override LockRules Locks { get; } = new SqliteLocks();

    public override ErrorRules Errors { get; } = new SqliteErrors();

    public override ResultRules Results { get; } = new SqliteResults();

    public override CatalogRules Catalog { get; } = new SqliteCatalog();

    public override bool HasTypedColumns => false;

    /// <summary>There is no round trip to save, and the driver looks at each parameter for each statement.</summary>
    public override int MostParameters => 1;

    /// <summary>
    /// Qualified, because SQLite can take a quoted name that is no column for a string. The plus changes no value, but
    /// hides the declared type, by which System.Data.SQLite would cut numbers and move times to the local zone.
    /// </summary>
    public override string Select(TableMap table, SelectedColumn column) =>
        $"+{Quote(table.Name)}.{Quote(column.Name)}";

    public override SqlValue Encode(object stored, ColumnValue? cell) =>
        stored switch
        {
            string text => Text(text),
            JsonDocumentValue json => Text(json.Text),
            byte[] => new(stored, DbType.Binary),
            decimal => Text(ValueText.Of(stored)),
            double.NaN or float.NaN => Problem.Unstorable,
            double => new(stored, DbType.Double),
            float number => new(double.Parse(ValueText.Of(number), CultureInfo.InvariantCulture), DbType.Double),

            // Only a text column holds these, and only a row that is read back shows whether it is one.
            ulong and > long.MaxValue => cell is null ? Problem.Unstorable : Text(ValueText.Of(stored)),
            Guid id => Encode(id, cell?.Raw),
            DateTime time => Text(time, "yyyy-MM-dd HH:mm:ss.FFFFFFF"),
            DateTimeOffset time => Text(time, "yyyy-MM-dd HH:mm:ss.FFFFFFFzzz"),
            DateOnly or TimeOnly or TimeSpan => Text(ValueText.Of(stored)),
            _ => Integer(stored),
        };

    /// <summary>IN still uses the index, which a comparison that ignores case would not.</summary>
    public override object[]? FormsOf(object stored, ColumnFacts? column = null) =>
        stored is Guid id ? GuidParameters.FormsOf(id) : null;

    /// <summary>The driver would try each prefix in turn, for each statement of the command.</summary>
    public override string NameOfParameter(string name) => "@" + name;

    public override int AdaptQuery(IDbCommand command, int variant) => GuidParameters.Adapt(command, variant);

    public override ColumnKind KindOf(DbDataReader reader, int ordinal, ColumnFacts? column) => ColumnKind.Text;

    public override bool SilentlyChanges(object? sent, object? kept, ColumnKind kind) => false;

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
}
