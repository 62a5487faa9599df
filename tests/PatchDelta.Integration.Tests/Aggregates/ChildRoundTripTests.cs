namespace PatchDelta.Tests.Aggregates;

[SqlStoreOnly("EF Core splits a large save into batches of its own.")]
public class ChildRoundTripTests
{
    private const int Attempts = 12;

    // The driver then sends a long batch in one piece, so the server does not answer in the middle of it.
    private const string LargeBuffer = "Write Buffer Size=1048576";

    // A scope and the products' lookup take one each.
    [Theory]
    [InlineData(false, 3)]
    [InlineData(true, 5)]
    public async Task On_PostgreSql_the_round_trips_do_not_grow_with_the_lines(bool isScopedAndChecked, int trips)
    {
        var database = await Shop.CreateDatabaseAsync(Server.PostgreSql);
        using var relay = new Relay(database);
        await using var api = await TestApi.StartAsync(
            database,
            app => app.MapPatchDelta<Order>("/orders/{id}", isScopedAndChecked ? Shop.Whole : OnlyLines),
            options =>
                Shop.Map(
                    options.UseConnection(_ =>
                        Drivers.Connect(Server.PostgreSql, $"{relay.ConnectionString};{LargeBuffer}")
                    )
                )
        );
        await LargeOrder.AddProductsAsync(database, 1000);
        var nextId = 10;

        var few = await CountAsync(lines: 20, each: 1);
        var many = await CountAsync(lines: 500, each: 150);

        Assert.Equal((trips, trips), (few, many));

        // The first requests also read the catalog, and pipelined commands can reach the relay apart. Both only add to a count.
        async Task<int> CountAsync(int lines, int each)
        {
            var counts = new List<int>();
            for (var attempt = 0; attempt < Attempts; attempt++)
            {
                var order = await LargeOrder.CreateAsync(database, nextId++, lines);
                var body = Change(await order.LineIdsAsync(), each);

                relay.RoundTrips = 0;
                (await api.Client.AskAsync(order.Path, Requests.Body(body))).Is(200);
                counts.Add(relay.RoundTrips);

                Assert.Equal($"1|{lines - (2 * each)};2|{each};3|{each}", await order.QuantitiesAsync());
            }

            return counts.Min();
        }
    }

    private static void OnlyLines(PatchEndpointBuilder<Order> order) =>
        order.Children(o => o.Lines, line => line.Allow(l => l.ProductId, l => l.Quantity).AllowAdd().AllowRemove());

    /// <summary>Removes, edits and adds this many lines each. An edited or added line refers to a further product.</summary>
    private static string Change(string[] ids, int each)
    {
        var edited = ids[each..(2 * each)]
            .Select((id, i) => $"{{'id':{id},'productId':{LargeOrder.Product(ids.Length + i)},'quantity':2}}");
        var kept = ids[(2 * each)..].Select(id => $"{{'id':{id}}}");
        var added = LargeOrder.NewItems(ids.Length + each, each, quantity: 3);
        return LargeOrder.Body([.. edited, .. kept, .. added]);
    }
}
