using System.Text.Json;
using PatchDelta.Sql.Codecs;
using PatchDelta.Sql.Mapping;

namespace PatchDelta.Sql.Dialects.PostgreSql;

/// <summary>Reads a table's columns from pg_catalog.</summary>
internal sealed class PostgreSqlCatalog : CatalogRules
{
    // The length in a type's modifier includes a header.
    private const int Header = 4;

    /// <summary>It follows domains and arrays down to the type of a single value.</summary>
    private const string Query = """
        WITH RECURSIVE step AS (
            SELECT attrelid, attnum, attname, attnotnull, atttypid AS type, atttypmod AS modifier, false AS is_array,
                attgenerated <> '' OR attidentity = 'a' AS is_computed, attidentity <> '' AS is_identity, atthasdef
            FROM pg_catalog.pg_attribute WHERE attrelid = pg_catalog.to_regclass(@table) AND NOT attisdropped
            UNION ALL
            SELECT attrelid, attnum, attname, attnotnull, CASE t.typtype WHEN 'd' THEN t.typbasetype ELSE t.typelem END,
                CASE modifier WHEN -1 THEN t.typtypmod ELSE modifier END, is_array OR t.typtype <> 'd', is_computed, is_identity, atthasdef
            FROM step JOIN pg_catalog.pg_type t ON t.oid = type WHERE t.typtype = 'd' OR t.typcategory = 'A'
        )
        SELECT attname::text, t.typname::text, modifier, is_array, attnotnull,
            pg_catalog.has_column_privilege(attrelid, attnum, 'SELECT'),
            CASE t.typtype WHEN 'e' THEN pg_catalog.array_to_json(ARRAY(
                SELECT enumlabel FROM pg_catalog.pg_enum WHERE enumtypid = t.oid ORDER BY enumsortorder))::text END,
            is_computed,
            is_identity OR EXISTS (SELECT FROM pg_catalog.pg_attrdef
                WHERE adrelid = attrelid AND adnum = attnum AND pg_catalog.pg_get_expr(adbin, adrelid) LIKE 'nextval(%'),
            atthasdef,
            (SELECT relkind = 'r' AND NOT relhasrules AND NOT relhassubclass FROM pg_catalog.pg_class WHERE oid = attrelid)
                AND NOT EXISTS (SELECT FROM pg_catalog.pg_trigger WHERE tgrelid = attrelid AND NOT tgisinternal),
            (SELECT NOT relrowsecurity FROM pg_catalog.pg_class WHERE oid = attrelid)
                AND pg_catalog.has_function_privilege('pg_catalog.set_config(text, text, boolean)', 'EXECUTE')
        FROM step JOIN pg_catalog.pg_type t ON t.oid = type
        WHERE t.typtype <> 'd' AND t.typcategory <> 'A' ORDER BY attnum
        """;

    public override async Task<TableFacts> DescribeAsync(
        Database database,
        string? schema,
        string table,
        CancellationToken cancellationToken
    )
    {
        var name = database.Dialect.Quote(schema, table);
        var rows = await ReadAsync(database, Query, 12, [("table", name)], cancellationToken).ConfigureAwait(false);
        return new TableFacts([.. rows.Select(Describe)])
        {
            IsCaseSensitive = true,
            IsPlain = rows is [[.., "1", _], ..],
            AllowsEarlyCommit = rows is [[.., "1"], ..],
        };
    }

    public override string AsText(string quoted, ColumnFacts column) =>
        column.IsArray ? $"{quoted}[1]::text" : $"{quoted}::text";

    private static ColumnFacts Describe(string?[] row)
    {
        var type = row[1]!;
        var modifier = NumberIn(row[2]);
        var labels = row[6] is { } json ? JsonSerializer.Deserialize<string[]>(json) : null;
        return new ColumnFacts(row[0]!, type, labels is null ? FamilyOf(type) : ColumnFamily.Enum)
        {
            IsArray = row[3] == "1",
            IsNullable = row[4] != "1",
            IsReadable = row[5] == "1",
            IsComputed = row[7] == "1",
            IsIdentity = row[8] == "1",
            HasDefault = row[9] == "1",
            Length = type is "varchar" or "bpchar" ? IfAtLeast(1, modifier - Header) : null,
            Digits = type == "numeric" && modifier >= Header ? DigitsOf(modifier - Header) : null,
            SecondDigits = SecondDigitsOf(type, modifier),
            IsPadded = type == "bpchar",
            Labels = labels,
        };
    }

    /// <summary>The scale is the lowest 11 bits, and can be negative.</summary>
    private static (int Precision, int Scale) DigitsOf(int modifier) =>
        (modifier >> 16, ((modifier & 0x7FF) ^ 0x400) - 0x400);

    /// <summary>An interval's modifier also says which fields it has.</summary>
    private static int? SecondDigitsOf(string type, int modifier) =>
        type is "timestamp" or "timestamptz" or "time" or "interval" ? Math.Min(modifier & 0xFFFF, 6) : null;

    private static ColumnFamily FamilyOf(string type) =>
        type switch
        {
            "text" or "varchar" or "bpchar" or "name" or "citext" or "char" => ColumnFamily.Text,
            "bool" => ColumnFamily.Boolean,
            "int2" or "int4" or "int8" or "oid" or "xid" or "xid8" => ColumnFamily.Integer,
            "numeric" or "money" => ColumnFamily.Decimal,
            "float4" or "float8" => ColumnFamily.Float,
            "bytea" => ColumnFamily.Bytes,
            "uuid" => ColumnFamily.Uuid,
            "date" => ColumnFamily.Date,
            "time" => ColumnFamily.Time,
            "interval" => ColumnFamily.Interval,
            "timestamp" => ColumnFamily.Clock,
            "timestamptz" => ColumnFamily.Instant,
            "json" or "jsonb" => ColumnFamily.Json,
            "hstore" => ColumnFamily.Pairs,
            _ => ColumnFamily.Other,
        };
}
