using System.Data.Common;
using System.Globalization;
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
        var parameters = Database.ParametersOf(texts);
        var rows = await database.ListAsync(sql, parameters, TextsOf, cancellationToken).ConfigureAwait(false);
        return rows.FindAll(row => row.Length == width);
    }

    protected static int NumberIn(string? text) => int.TryParse(text, CultureInfo.InvariantCulture, out var n) ? n : -1;

    protected static int? IfAtLeast(int least, int number) => number >= least ? number : null;

    private static string?[] TextsOf(DbDataReader row) =>
        [.. Enumerable.Range(0, row.FieldCount).Select(i => TextOf(row.GetValue(i)))];

    private static string? TextOf(object value) =>
        value switch
        {
            DBNull => null,
            bool flag => flag ? "1" : "0",
            byte[] bytes => System.Text.Encoding.UTF8.GetString(bytes),
            _ => Convert.ToString(value, CultureInfo.InvariantCulture),
        };
}
