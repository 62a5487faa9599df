namespace PatchDelta.Tests.Aggregates;

/// <summary>As many children as the default limits allow, and more.</summary>
public class ManyChildrenTests
{
    private const int Most = 5000;

    [Theory]
    [OnEachServer]
    public async Task The_most_lines_can_be_added_changed_and_removed(Server server)
    {
        await using var shop = await Shop.StartAsync(server);
        await LargeOrder.AddProductsAsync(shop.Database, Most + 1);
        var order = await LargeOrder.CreateAsync(shop.Database, 10, lines: 0);

        await SavesAsync(LargeOrder.Body(LargeOrder.NewItems(0, Most, quantity: 1)), Most, $"1|{Most}");
        var ids = await order.LineIdsAsync();
        await SavesAsync(LargeOrder.Body(ids.Select(id => $"{{'id':{id},'quantity':2}}")), Most, $"2|{Most}");

        var add = $"{{'op':'add','path':'/lines/-','value':{LargeOrder.NewItems(Most, 1, quantity: 4).Single()}}}";
        var edit = $"{{'op':'replace','path':'/lines/id={ids[^1]}/quantity','value':3}}";
        var remove = $"{{'op':'remove','path':'/lines/id={ids[0]}'}}";
        await shop.RefusesAsync($"[{add}]", 413, "", order.Path);
        await SavesAsync($"[{add},{edit},{remove}]", Most, $"2|{Most - 2};3|1;4|1");

        await SavesAsync(LargeOrder.Body([]), 0, "");
        Assert.Equal("5", await order.VersionAsync());

        async Task SavesAsync(string body, int lines, string quantities)
        {
            var answer = await shop.AcceptsAsync(body, order.Path);
            Assert.Equal(lines, answer.Json.GetProperty("lines").GetArrayLength());
            Assert.Equal(quantities, await order.QuantitiesAsync());
        }
    }

    [Fact]
    public async Task A_batch_whose_entities_have_too_many_children_together_is_refused()
    {
        await using var shop = await Shop.StartAsync();
        await LargeOrder.AddProductsAsync(shop.Database, Most);
        for (var i = 1; i <= 3; i++)
        {
            await LargeOrder.CreateAsync(shop.Database, 10 + i, Most);
        }

        var refusal = await shop.RefusesAsync(Notes(3), 413, "", "/orders");
        Assert.Equal("too_large", refusal.Code);

        await shop.AcceptsAsync(Notes(1), "/orders");
        Assert.Equal("11", await shop.ReadAsync("SELECT id FROM orders WHERE note = 'new'"));

        static string Notes(int orders) => Batch.Repeat(orders, i => $"{{'key':{10 + i},'patch':{{'note':'new'}}}}");
    }

    [Fact]
    public async Task A_batch_whose_items_send_too_many_children_together_is_refused()
    {
        await using var shop = await Shop.StartAsync(options: options => options.MaxChildRows = 6);
        await LargeOrder.AddProductsAsync(shop.Database, 4);
        var first = await LargeOrder.CreateAsync(shop.Database, 11, lines: 0);
        var second = await LargeOrder.CreateAsync(shop.Database, 12, lines: 0);

        var refusal = await shop.RefusesAsync(Items(lines: 4), 413, "/items/1/patch too_large", "/orders");
        Assert.Equal("too_large", refusal.Code);

        await shop.AcceptsAsync(Items(lines: 3), "/orders");
        Assert.Equal(("1|3", "1|3"), (await first.QuantitiesAsync(), await second.QuantitiesAsync()));

        static string Items(int lines) =>
            Batch.Repeat(2, i => $"{{'key':{10 + i},'patch':{LargeOrder.Body(LargeOrder.NewItems(0, lines, 1))}}}");
    }

    public sealed class OnEfCore : ManyChildrenTests, IOnEfCore;
}
