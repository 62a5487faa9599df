using System.Data.Common;
using System.Text.RegularExpressions;
using PatchDelta.Sql.Codecs;
using PatchDelta.Sql.Mapping;

namespace PatchDelta.Sql.Dialects.MySql;

/// <summary>
/// Reads a table's columns with SHOW COLUMNS, which unlike information_schema also knows temporary tables.
/// </summary>
internal sealed partial class MySqlCatalog : CatalogRules
{
    // Two, so that the statement parses however the server reads them.
    private const string Backslashes = @"\\";

    /// <summary>Finds the table's engine if that cannot roll back.</summary>
    private const string EngineQuery = """
        SELECT t.ENGINE FROM information_schema.TABLES t JOIN information_schema.ENGINES e ON e.ENGINE = t.ENGINE
        WHERE t.TABLE_SCHEMA = COALESCE(@schema, DATABASE()) AND t.TABLE_NAME = @table AND e.TRANSACTIONS = 'NO'
        """;

    public override async Task<TableFacts> DescribeAsync(
        Database database,
        string? schema,
        string table,
        CancellationToken cancellationToken
    )
    {
        List<string?[]> rows;
        try
        {
            var sql = $"SHOW FULL COLUMNS FROM {database.Dialect.Quote(schema, table)}";
            rows = await ReadAsync(database, sql, 9, [], cancellationToken).ConfigureAwait(false);
        }
        catch (DbException e) when (IsMissingOrForbidden(e))
        {
            return TableFacts.Missing;
        }

        var misreads = await MisreadsBackslashesAsync(database, cancellationToken).ConfigureAwait(false);
        (string, string?)[] names = [("schema", schema), ("table", table)];
        var engines = await ReadAsync(database, EngineQuery, 1, names, cancellationToken).ConfigureAwait(false);
        return new TableFacts([.. rows.Select(row => Describe(row) with { MisreadsBackslashes = misreads })])
        {
            HasTransactions = engines.Count == 0,
        };
    }

    public override async Task<bool> MisreadsBackslashesAsync(Database database, CancellationToken cancellationToken)
    {
        var lengths = await ReadAsync(database, "SELECT LENGTH(@text)", 1, [("text", Backslashes)], cancellationToken)
            .ConfigureAwait(false);
        return lengths.Exists(row => NumberIn(row[0]) != Backslashes.Length);
    }

    public override string AsText(string quoted, ColumnFacts column) => $"CAST({quoted} AS CHAR)";

    private static bool IsMissingOrForbidden(DbException error) =>
        DriverProperty.Of(error, "Number") is 1049 or 1142 or 1146;

    /// <summary>
    /// The row has the field, type, collation, nullability, key, default, extras, privileges and comment.
    /// </summary>
    private static ColumnFacts Describe(string?[] row)
    {
        var declared = TypeText().Match(row[1]!);
        var type = declared.Groups["name"].Value.ToLowerInvariant();
        var size = NumberIn(declared.Groups["size"].Value);
        var family = FamilyOf(type);
        var hasFractions = family is ColumnFamily.Clock or ColumnFamily.Instant or ColumnFamily.Time;
        return new ColumnFacts(row[0]!, type, family)
        {
            IsNullable = row[3] == "YES",
            IsComputed = row[6]?.Contains(" GENERATED", StringComparison.OrdinalIgnoreCase) == true,
            IsIdentity = row[6]?.Contains("auto_increment", StringComparison.OrdinalIgnoreCase) == true,
            HasDefault = row[5] is not null,
            IsReadable = row[7]?.Contains("select", StringComparison.OrdinalIgnoreCase) != false,
            Length = family is ColumnFamily.Text or ColumnFamily.Bytes ? IfAtLeast(1, size) : null,
            SecondDigits = hasFractions ? Math.Max(size, 0) : null,
            IsPadded = type == "char",
            Labels = family is ColumnFamily.Enum or ColumnFamily.Set ? LabelsIn(row[1]!) : null,
            TakesLocalClock = family == ColumnFamily.Clock && SaysOnUpdate(row[6]),
        };
    }

    private static bool SaysOnUpdate(string? extras) =>
        extras?.Contains("on update", StringComparison.OrdinalIgnoreCase) == true;

    private static string[] LabelsIn(string type) =>
        [.. Label().Matches(type).Select(label => Escape().Replace(label.Groups[1].Value, Unescape))];

    private static string Unescape(Match escape) =>
        escape.Value switch
        {
            @"\n" => "\n",
            @"\r" => "\r",
            @"\0" => "\0",
            var pair => pair[1..],
        };

    private static ColumnFamily FamilyOf(string type) =>
        type switch
        {
            "char" or "varchar" or "tinytext" or "text" or "mediumtext" or "longtext" => ColumnFamily.Text,
            "tinyint" or "smallint" or "mediumint" or "int" or "bigint" or "year" => ColumnFamily.Integer,
            "decimal" => ColumnFamily.Decimal,
            "float" or "double" => ColumnFamily.Float,
            "bit" => ColumnFamily.Bits,
            "binary" or "varbinary" or "tinyblob" or "blob" or "mediumblob" or "longblob" => ColumnFamily.Bytes,
            "geometry" or "point" or "linestring" or "polygon" or "vector" => ColumnFamily.Bytes,
            "uuid" => ColumnFamily.Uuid,
            "date" => ColumnFamily.Date,
            "time" => ColumnFamily.Time,
            "datetime" => ColumnFamily.Clock,
            "timestamp" => ColumnFamily.Instant,
            "json" => ColumnFamily.Json,
            "enum" => ColumnFamily.Enum,
            "set" => ColumnFamily.Set,
            _ => ColumnFamily.Other,
        };

    [GeneratedRegex(@"^(?<name>\w+)(?:\((?<size>\d+))?")]
    private static partial Regex TypeText();

    [GeneratedRegex(@"'((?:[^'\\]|''|\\.)*)'")]
    private static partial Regex Label();

    [GeneratedRegex(@"''|\\.")]
    private static partial Regex Escape();
}
