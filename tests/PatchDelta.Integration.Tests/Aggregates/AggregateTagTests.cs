namespace PatchDelta.Tests.Aggregates;

/// <summary>ETags of an entity with children and links.</summary>
public class AggregateTagTests
{
    [Theory]
    [InlineData("/orders/1", "UPDATE order_lines SET quantity = 11 WHERE id = 1")]
    [InlineData("/orders/1", "UPDATE remarks SET text = 'other' WHERE line_id = 1")]
    [InlineData("/orders/1", "DELETE FROM order_lines WHERE id = 2")]
    [InlineData("/orders/1", "INSERT INTO order_tags VALUES (1, 2)")]
    [InlineData("/dtos/1", "UPDATE order_lines SET quantity = 11 WHERE id = 1")]
    [InlineData("/dtos/1", "DELETE FROM line_tags WHERE line_id = 1")]
    public async Task A_tag_passes_until_a_child_or_a_link_changes(string path, string change)
    {
        await using var shop = await Shop.StartAsync();
        var ifMatch = $"If-Match: {(await shop.GetAsync(path)).ETag}";

        // None of these is the order's own, or visible in it.
        await shop.Database.RunAsync(
            "UPDATE tags SET name = 'renamed'; UPDATE order_lines SET secret = 'new'; DELETE FROM remarks WHERE line_id = 3"
        );
        await shop.AcceptsAsync("{}", path, ifMatch);

        await shop.Database.RunAsync(change);
        var answer = await shop.RefusesAsync("{'note':'n'}", 412, "", path, ifMatch);
        Assert.Contains("children and links", answer.Detail);
    }

    [Fact]
    public async Task One_GET_serves_endpoints_with_all_some_or_none_of_the_collections()
    {
        await using var shop = await Shop.StartAsync(map: app =>
        {
            app.MapPatchDelta<Order>("/plain/{id}", order => order.Allow(o => o.Note));
            app.MapPatchDelta<Order>("/tagged/{id}", order => order.Links(o => o.Tags));
        });
        var tag = (await shop.GetAsync()).ETag;
        var ownPartAlone = tag[..23] + '"';

        await shop.Database.RunAsync("UPDATE order_lines SET quantity = 11");

        await shop.AcceptsAsync("{}", "/plain/1", $"If-Match: {tag}");
        await shop.AcceptsAsync("{}", "/plain/1", $"If-Match: {ownPartAlone}");
        await shop.AcceptsAsync("{}", "/tagged/1", $"If-Match: {tag}");
        await shop.RefusesAsync("{}", 412, "", "/tagged/1", $"If-Match: {ownPartAlone}");
        await shop.RefusesAsync("{}", 412, "", "/orders/1", $"If-Match: {tag}");
    }

    [Theory]
    [OnEachServer]
    public async Task Children_are_shown_in_key_order_however_the_table_has_them(Server server)
    {
        await using var shop = await Shop.StartAsync(server);
        await shop.Database.RunAsync(
            "UPDATE order_lines SET product_id = 5 WHERE id = 1; INSERT INTO remarks VALUES (1, 'a', 'last')"
        );

        var got = await shop.GetAsync();

        var lines = got.Json.GetProperty("lines");
        Assert.Equal([1, 2], lines.EnumerateArray().Select(line => line.GetProperty("id").GetInt32()));
        Assert.Equal("a", lines[0].GetProperty("remarks")[0].GetProperty("code").GetString());
        await shop.AcceptsAsync(
            "[{'op':'test','path':'/lines/0/remarks/0/text','value':'last'}]",
            Shop.Path,
            $"If-Match: {got.ETag}"
        );
    }
}
