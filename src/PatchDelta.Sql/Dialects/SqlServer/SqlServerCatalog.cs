using System.Globalization;
using PatchDelta.Sql.Codecs;
using PatchDelta.Sql.Mapping;

namespace PatchDelta.Sql.Dialects.SqlServer;

/// <summary>Reads a table's columns from sys.columns.</summary>
internal sealed class SqlServerCatalog : CatalogRules
{
    /// <summary>The system type looks through an alias. It is null for a CLR type.</summary>
    private const string Query = """
        SELECT c.name, COALESCE(TYPE_NAME(c.system_type_id), TYPE_NAME(c.user_type_id)), c.max_length, c.scale,
            c.is_nullable, HAS_PERMS_BY_NAME(@table, 'OBJECT', 'SELECT', QUOTENAME(c.name), 'COLUMN'),
            CASE WHEN c.is_computed = 1 OR COLUMNPROPERTY(c.object_id, c.name, 'GeneratedAlwaysType') > 0 THEN 1 ELSE 0 END,
            c.is_identity, CASE WHEN c.default_object_id > 0 THEN 1 ELSE 0 END
        FROM sys.columns c
        WHERE c.object_id = OBJECT_ID(COALESCE(
            (SELECT base_object_name FROM sys.synonyms WHERE object_id = OBJECT_ID(@table) AND PARSENAME(base_object_name, 3) IS NULL),
            @table))
        ORDER BY c.column_id
        """;

    public override async Task<TableFacts> DescribeAsync(
        Database database,
        string? schema,
        string table,
        CancellationToken cancellationToken
    )
    {
        var name = database.Dialect.Quote(schema, table);
        var rows = await ReadAsync(database, Query, 9, [("table", name)], cancellationToken).ConfigureAwait(false);
        return new TableFacts([.. rows.Select(Describe)]);
    }

    public override string AsText(string quoted, ColumnFacts column) => $"CAST({quoted} AS nvarchar(max))";

    public override string SomeRows(string columns, string table, int count) =>
        string.Create(CultureInfo.InvariantCulture, $"SELECT TOP ({count}) {columns} FROM {table} WITH (NOLOCK)");

    private static ColumnFacts Describe(string?[] row)
    {
        var type = row[1] ?? "";
        var bytes = NumberIn(row[2]);
        return new ColumnFacts(row[0]!, type, FamilyOf(type))
        {
            IsNullable = row[4] == "1",
            IsReadable = row[5] != "0",
            IsComputed = row[6] == "1",
            IsIdentity = row[7] == "1",
            HasDefault = row[8] == "1",
            Length = type switch
            {
                "char" or "varchar" or "binary" or "varbinary" => IfAtLeast(1, bytes),
                "nchar" or "nvarchar" => IfAtLeast(1, bytes / 2),
                _ => null,
            },
            SecondDigits = type is "datetime2" or "datetimeoffset" or "time" or "smalldatetime"
                ? NumberIn(row[3])
                : null,
            IsPadded = type is "char" or "nchar",
        };
    }

    private static ColumnFamily FamilyOf(string type) =>
        type switch
        {
            "char" or "varchar" or "text" or "nchar" or "nvarchar" or "ntext" => ColumnFamily.Text,
            "bit" => ColumnFamily.Bits,
            "tinyint" or "smallint" or "int" or "bigint" => ColumnFamily.Integer,
            "decimal" or "numeric" or "money" or "smallmoney" => ColumnFamily.Decimal,
            "real" or "float" => ColumnFamily.Float,
            "binary" or "varbinary" or "image" or "timestamp" => ColumnFamily.Bytes,
            "uniqueidentifier" => ColumnFamily.Uuid,
            "date" => ColumnFamily.Date,
            "time" => ColumnFamily.Time,
            "datetime" or "datetime2" or "smalldatetime" => ColumnFamily.Clock,
            "datetimeoffset" => ColumnFamily.WithOffset,
            "sql_variant" => ColumnFamily.Any,
            "json" => ColumnFamily.Json,
            _ => ColumnFamily.Other,
        };
}
