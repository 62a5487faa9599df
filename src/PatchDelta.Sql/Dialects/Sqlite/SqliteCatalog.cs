using PatchDelta.Sql.Codecs;
using PatchDelta.Sql.Mapping;

namespace PatchDelta.Sql.Dialects.Sqlite;

/// <summary>Reads a table's columns from its pragmas. A declared type limits nothing here, so it says little.</summary>
internal sealed class SqliteCatalog : CatalogRules
{
    private const string Query = """
        SELECT c.name, c.type, c."notnull" OR c.pk, c.hidden > 1, c.pk, c.dflt_value IS NOT NULL FROM pragma_table_xinfo(@name{0}) c
        """;

    private static readonly string[] RowIdNames = ["rowid", "oid", "_rowid_"];

    public override async Task<TableFacts> DescribeAsync(
        Database database,
        string? schema,
        string table,
        CancellationToken cancellationToken
    )
    {
        var sql = Query.Replace("{0}", schema is null ? "" : ", @schema", StringComparison.Ordinal);
        (string, string?)[] texts = [("name", table), ("schema", schema)];
        var rows = await ReadAsync(database, sql, 6, texts, cancellationToken).ConfigureAwait(false);
        if (rows.Count == 0)
        {
            return TableFacts.Missing;
        }

        // Only such a key, and only with this very type, stands for the row's id.
        var hasSingleKey = rows.Count(row => row[4] != "0") == 1;
        var columns = rows.Select(row => new ColumnFacts(row[0]!, row[1] ?? "", FamilyOf(row[1] ?? ""))
        {
            IsNullable = row[2] == "0",
            IsComputed = row[3] == "1",
            IsIdentity = hasSingleKey && row[4] != "0" && "INTEGER".Equals(row[1], StringComparison.OrdinalIgnoreCase),
            HasDefault = row[5] == "1",
        });
        var rowIds = RowIdNames.Select(name => new ColumnFacts(name, "INTEGER", ColumnFamily.Integer));
        var all = columns.Concat(rowIds).DistinctBy(column => column.Name, StringComparer.OrdinalIgnoreCase);
        return new TableFacts([.. all]);
    }

    public override string AsText(string quoted, ColumnFacts column) => $"CAST({quoted} AS TEXT)";

    private static ColumnFamily FamilyOf(string type) =>
        type.Contains("INT", StringComparison.OrdinalIgnoreCase) ? ColumnFamily.Integer : ColumnFamily.Any;
}
