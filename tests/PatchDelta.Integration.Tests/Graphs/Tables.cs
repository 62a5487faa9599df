using System.Globalization;

namespace PatchDelta.Tests.Graphs;

/// <summary>Every row of the office's tables, as plain SQL reads them.</summary>
internal sealed class Tables : Dictionary<string, List<Row>>
{
    private static readonly string[] Names =
    [
        "things",
        "desks",
        "lockers",
        "teams",
        "owners",
        "notes",
        "devices",
        "skills",
        "links",
        "shifts",
    ];

    public static async Task<Tables> ReadAsync(TestDatabase database)
    {
        var tables = new Tables();
        await using var connection = database.Connect();
        await connection.OpenAsync();
        foreach (var name in Names)
        {
            var rows = await connection.QueryAsync($"SELECT * FROM {name}");
            tables[name] = [.. rows.Cast<IDictionary<string, object?>>().Select(Row.Of)];
        }

        return tables;
    }

    public Row Find(string table, object? id) => this[table].Single(row => row.Has("Id", id));

    /// <summary>Takes the keys out of the rows that were added since, since the database has chosen those.</summary>
    public Tables WithoutKeysNewSince(Tables before)
    {
        foreach (var table in (string[])["notes", "shifts"])
        {
            var isKnown = (Row row) => before[table].Exists(old => old.ToString() == row.ToString());
            this[table].FindAll(row => !isKnown(row)).ForEach(row => row.Remove("Id"));
        }

        return this;
    }

    public override string ToString() => string.Join('\n', Lines());

    public IEnumerable<string> Lines() =>
        this.SelectMany(table => table.Value.Select(row => $"{table.Key}: {row}")).Order(StringComparer.Ordinal);
}

internal sealed class Row() : SortedDictionary<string, string?>(StringComparer.Ordinal)
{
    public static Row Of(IEnumerable<KeyValuePair<string, object?>> columns) =>
        columns.Aggregate(new Row(), (row, column) => row.Set(column.Key, column.Value));

    public Row Set(string column, object? value)
    {
        this[column] = TextOf(value);
        return this;
    }

    public bool Has(string column, object? value) => this[column] == TextOf(value);

    public int Number(string column) => int.Parse(this[column], CultureInfo.InvariantCulture);

    public override string ToString() =>
        string.Join(' ', this.Select(column => $"{column.Key}={column.Value ?? "NULL"}"));

    private static string? TextOf(object? value) =>
        value is null ? null : Convert.ToString(value, CultureInfo.InvariantCulture);
}
