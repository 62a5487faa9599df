using System.Globalization;
using Dapper;
using PatchDelta.Sql.Codecs;
using PatchDelta.Sql.Mapping;

namespace PatchDelta.Sql.Dialects;

/// <summary>
/// How one database describes a table. Its queries need no right beyond reading some columns, leave nothing on the
/// connection, and do not spoil a transaction where the table is missing.
/// </summary>
internal abstract class CatalogRules
{
    public abstract Task<TableFacts> DescribeAsync(
        Database database,
        string? schema,
        string table,
        CancellationToken cancellationToken
    );

    /// <summary>Whether the server reads a backslash in a parameter otherwise than the driver means it.</summary>
    public virtual Task<bool> MisreadsBackslashesAsync(Database database, CancellationToken cancellationToken) =>
        Task.FromResult(false);

    /// <summary>The column's values as text, in a list of columns. Of an array, its first item.</summary>
    public abstract string AsText(string quoted, ColumnFacts column);

    /// <summary>Reads some rows, whichever come first, and waits for no row's lock.</summary>
    public virtual string SomeRows(string columns, string table, int count) =>
        string.Create(CultureInfo.InvariantCulture, $"SELECT {columns} FROM {table} LIMIT {count}");

    /// <summary>Each row of a query whose parameters are text, as text. None unless it has that many columns.</summary>
    public static async Task<List<string?[]>> ReadAsync(
        Database database,
        string sql,
        int width,
        (string Name, string? Value)[] texts,
        CancellationToken cancellationToken
    )
    {
        var parameters = new DynamicParameters();
        foreach (var (name, value) in texts)
        {
            parameters.Add(name, value, System.Data.DbType.String);
        }

        var rows = new List<string?[]>();
        var reader = await database.QueryAsync(sql, parameters, cancellationToken).ConfigureAwait(false);
        using var sent = reader.Command();
        await using (reader.ConfigureAwait(false))
        {
            while (reader.FieldCount == width && await reader.ReadAsync(cancellationToken).ConfigureAwait(false))
            {
                rows.Add([.. Enumerable.Range(0, width).Select(i => TextOf(reader.GetValue(i)))]);
            }
        }

        return rows;
    }

    protected static int NumberIn(string? text) => int.TryParse(text, CultureInfo.InvariantCulture, out var n) ? n : -1;

    protected static int? IfAtLeast(int least, int number) => number >= least ? number : null;

    private static string? TextOf(object value) =>
        value switch
        {
            DBNull => null,
            bool flag => flag ? "1" : "0",
            byte[] bytes => System.Text.Encoding.UTF8.GetString(bytes),
            _ => Convert.ToString(value, CultureInfo.InvariantCulture),
        };
}
