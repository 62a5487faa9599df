namespace PatchDelta.Tests.Aggregates;

/// <summary>A PUT with <c>AsReplacement()</c> of an order with its lines.</summary>
public class ReplacedChildrenTests
{
    private const string Path = "/orders/1";
    private const string Second = "{'id':2,'productId':2,'quantity':20,'discount':0,'remarks':[],'labels':[]}";

    [Theory]
    [OnEachServer]
    public async Task The_body_of_a_get_changes_nothing(Server server)
    {
        await using var shop = await StartAsync(server);
        var before = await shop.DumpAsync();

        foreach (var path in new[] { Path, "/dtos/1" })
        {
            var got = await shop.GetAsync(path);
            var echoed = (await shop.Api.Client.ReplaceAsync(path, got.Text, $"If-Match: {got.ETag}")).Is(200);
            Assert.Equal((got.Text, got.ETag, before), (echoed.Text, echoed.ETag, await shop.DumpAsync()));
        }
    }

    [Theory]
    [OnEachServer]
    public async Task Children_match_by_key_and_each_is_replaced(Server server)
    {
        await using var shop = await StartAsync(server);

        var answer = await shop.Api.Client.ReplaceAsync(
            Path,
            """
            {'tags':[2],'lines':[
              {'id':1,'productId':1,'quantity':11,'discount':0,'remarks':[{'code':'x'},{'code':'z','text':'new'}],'labels':[]},
              {'productId':3,'quantity':7,'discount':0,'remarks':[{'code':'n'}],'labels':[]}]}
            """
        );

        answer.Is(200);
        Assert.Equal("NULL|NULL|2", await shop.ReadAsync("SELECT note, customer_id, version FROM orders WHERE id = 1"));
        Assert.Equal("1|1|1|11;3|2|1|30;4|3|9|40;5|1|3|7", await shop.ReadAsync(Shop.Lines));
        Assert.Equal("1|x|NULL;1|z|new;3|x|three;5|n|NULL", await shop.ReadAsync(Shop.Remarks));
        Assert.Equal("1|2;2|1;3|9", await shop.ReadAsync(Shop.Tags));
        Assert.Equal("s1", await shop.ReadAsync("SELECT secret FROM order_lines WHERE id = 1"));
    }

    [Theory]
    [InlineData(Path, "{'note':'x'}", "/lines /tags")]
    [InlineData("/dtos/1", "{'note':'x'}", "/items /tagIds")]
    [InlineData(
        Path,
        "{'tags':[],'lines':[{'id':1}," + Second + "]}",
        "/lines/0/productId /lines/0/quantity /lines/0/discount /lines/0/remarks /lines/0/labels"
    )]
    [InlineData(
        Path,
        "{'tags':[],'lines':[{'productId':3,'quantity':1,'labels':[]}]}",
        "/lines/0/discount /lines/0/remarks"
    )]
    [InlineData(
        "/dtos/1",
        "{'tagIds':[],'items':[{'productId':3,'quantity':1,'remarks':[],'labels':[]}]}",
        "/items/0/discount"
    )]
    public async Task A_list_and_a_childs_member_that_cannot_be_null_must_be_sent(
        string path,
        string body,
        string pointers
    )
    {
        await using var shop = await StartAsync(Server.Sqlite);
        var before = await shop.DumpAsync();

        var answer = (await shop.Api.Client.ReplaceAsync(path, body)).Is(422);

        Assert.Equal(
            string.Join(", ", pointers.Split(' ').Select(pointer => $"{pointer} null_not_allowed")),
            answer.Violations
        );
        Assert.Equal(before, await shop.DumpAsync());
    }

    [Fact]
    public async Task A_childs_member_and_a_list_under_a_failed_policy_may_be_left_out()
    {
        await using var shop = await Shop.StartAsync(
            map: app =>
                MapPut<Order>(app, "/orders/{id}", order =>
                    order
                        .Links(o => o.Tags)
                        .AllowWithPolicy("finance", o => o.Tags)
                        .Children(
                            o => o.Lines,
                            line => line.Allow(l => l.Discount).AllowWithPolicy("finance", l => l.Quantity)
                        )
                ),
            services: services =>
                services.AddAuthorizationBuilder().AddPolicy("finance", policy => policy.RequireRole("finance"))
        );
        const string Body = "{'lines':[{'id':1,'discount':3},{'id':2,'discount':0}]}";

        (await shop.Api.Client.ReplaceAsync(Path, Body, "X-User: finance")).Is(422);
        (await shop.Api.Client.ReplaceAsync(Path, Body, "X-User: ada")).Is(200);

        Assert.Equal(
            "10|3;20|0",
            await shop.ReadAsync("SELECT quantity, discount FROM order_lines WHERE order_id = 1 ORDER BY id")
        );
        Assert.Equal("1|1;2|1;3|9", await shop.ReadAsync(Shop.Tags));
    }

    private static Task<Shop> StartAsync(Server server) => Shop.StartAsync(server, map: app =>
        {
            MapPut<Order>(app, "/orders/{id}", Shop.Whole);
            MapPut<OrderDto>(app, "/dtos/{id}", Shop.WholeDto);
        });

    private static void MapPut<T>(WebApplication app, string route, Action<PatchEndpointBuilder<T>> configure)
        where T : class =>
        app.MapPut(route, (Patch<T> patch) => patch.SaveAsync())
            .WithPatchDelta<T>(rules => configure(rules.AsReplacement()));
}
