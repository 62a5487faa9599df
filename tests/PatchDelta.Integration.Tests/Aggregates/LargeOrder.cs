namespace PatchDelta.Tests.Aggregates;

/// <summary>An order with many lines in a <see cref="Shop"/>'s database. Each line has a product of its own.</summary>
internal sealed class LargeOrder(TestDatabase database, int id)
{
    private const int FirstProduct = 100;

    // SQL Server takes no more in one INSERT.
    private const int RowsAtOnce = 1000;

    public string Path => $"/orders/{id}";

    /// <summary>The key of a product that <see cref="AddProductsAsync"/> made. The first has the index 0.</summary>
    public static int Product(int index) => FirstProduct + index;

    public static Task AddProductsAsync(TestDatabase database, int count) =>
        InsertAsync(database, "products", count, i => $"({Product(i)}, 'a')");

    /// <summary>Its lines have the first products, and a quantity of 1.</summary>
    public static async Task<LargeOrder> CreateAsync(TestDatabase database, int id, int lines)
    {
        await database.RunAsync($"INSERT INTO orders VALUES ({id}, 'a', 'large', 1, 1)");
        await InsertAsync(database, "order_lines (order_id, tenant, product_id, quantity, version)", lines, i =>
            $"({id}, 'a', {Product(i)}, 1, 1)"
        );
        return new LargeOrder(database, id);
    }

    /// <summary>A merge patch with these items as its whole array.</summary>
    public static string Body(IEnumerable<string> items) => $"{{'lines':[{string.Join(',', items)}]}}";

    public static IEnumerable<string> NewItems(int firstProduct, int count, int quantity) =>
        Enumerable.Range(firstProduct, count).Select(i => $"{{'productId':{Product(i)},'quantity':{quantity}}}");

    /// <summary>In the order of their products.</summary>
    public async Task<string[]> LineIdsAsync() =>
        (await database.ReadAsync($"SELECT id FROM order_lines WHERE order_id = {id} ORDER BY product_id")).Split(';');

    /// <summary>How many lines have each quantity, as "quantity|lines;quantity|lines".</summary>
    public Task<string> QuantitiesAsync() =>
        database.ReadAsync(
            $"SELECT quantity, count(*) FROM order_lines WHERE order_id = {id} GROUP BY quantity ORDER BY quantity"
        );

    public Task<string> VersionAsync() => database.ReadAsync($"SELECT version FROM orders WHERE id = {id}");

    private static async Task InsertAsync(TestDatabase database, string table, int count, Func<int, string> row)
    {
        foreach (var rows in Enumerable.Range(0, count).Select(row).Chunk(RowsAtOnce))
        {
            await database.RunAsync($"INSERT INTO {table} VALUES {string.Join(',', rows)}");
        }
    }
}
