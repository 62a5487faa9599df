namespace PatchDelta.Tests.Aggregates;

/// <summary>What rules, policies, handlers and the audit trail see of children and links.</summary>
public class AggregateRuleTests
{
    private const string Edit = "{'lines':[{'productId':3,'quantity':70},{'id':2,'quantity':21}],'tags':[2]}";

    [Fact]
    public async Task A_rule_sees_the_children_as_they_will_be_in_the_clients_order()
    {
        var seen = new List<string>();
        await using var shop = await Shop.StartAsync(endpoint: order =>
            Shop.Whole(
                order.Validate(v =>
                {
                    seen.Add(
                        $"{Describe(v.Original)} > {Describe(v.Updated)} {v.Changed(o => o.Lines)} {v.Changed(o => o.Tags)}"
                    );
                    if (v.Updated.Lines.FindIndex(line => line.Quantity > 50) is >= 0 and var index)
                    {
                        v.AddError($"Lines[{index}].Quantity", "Too many.");
                    }
                })
            )
        );

        await shop.RefusesAsync(Edit, 422, "/lines/0/quantity invalid");
        await shop.AcceptsAsync("{'note':'n','lines':[{'id':1},{'id':2}]}");

        Assert.Equal(["10,20 red > 70,21 green True True", "10,20 red > 10,20 red False False"], seen);
    }

    [Fact]
    public async Task A_policy_guards_a_childs_member_in_stored_and_new_children_and_a_whole_collection()
    {
        await using var shop = await Shop.StartAsync(
            endpoint: order =>
                order
                    .Links(o => o.Tags)
                    .AllowWithPolicy("boss", o => o.Tags)
                    .Children(
                        o => o.Lines,
                        line =>
                            line.Allow(l => l.ProductId, l => l.Quantity)
                                .AllowWithPolicy("boss", l => l.Discount)
                                .AllowAdd()
                    ),
            services: services =>
                services
                    .AddAuthorizationBuilder()
                    .AddPolicy("boss", policy => policy.RequireRole("boss").RequireAssertion(c => c.Resource is Order))
        );
        const string Discounts =
            "{'lines':[{'id':1,'discount':0},{'id':2,'discount':9},{'productId':3,'quantity':1,'discount':9}]}";

        await shop.RefusesAsync(Discounts, 403, "/lines/1/discount read_only, /lines/2/discount read_only");
        await shop.RefusesAsync(
            "{'lines':[{'id':1},{'id':2},{'productId':3,'quantity':1,'discount':0}]}",
            403,
            "/lines/2/discount read_only"
        );
        await shop.RefusesAsync("{'tags':[1,2]}", 403, "/tags read_only");
        await shop.RefusesAsync("{'tags':[1,77]}", 403, "/tags read_only");
        await shop.AcceptsAsync(Discounts, Shop.Path, "X-User: boss");
    }

    [Theory]
    [InlineData("/orders/1", "lines")]
    [InlineData("/stamped/1", "items")]
    public async Task What_BeforeSave_does_to_the_entitys_children_is_saved_with_the_clients_changes(
        string path,
        string list
    )
    {
        await using var shop = await Shop.StartAsync(
            endpoint: order => Shop.Whole(order.BeforeSave(Stamp)),
            map: app => app.MapPatchDelta<OrderDto>("/stamped/{id}", order => Shop.WholeDto(order.BeforeSave(Stamp)))
        );

        await shop.AcceptsAsync(
            $"{{'{list}':[{{'id':2}},{{'productId':3,'quantity':1}},{{'productId':5,'quantity':1}}]}}",
            path
        );

        Assert.Equal(
            "2|old|2;3|new|0;4|NULL|0;5|new|0",
            await shop.ReadAsync("SELECT product_id, secret, version FROM order_lines WHERE order_id = 1 ORDER BY 1")
        );
        Assert.Equal("2;1;1", await shop.ReadAsync(Shop.Versions));

        static void Stamp<T>(Patch<T> patch)
            where T : class
        {
            var lines = patch.Entity<Order>().Lines;
            lines.ForEach(line => line.Secret = line.Id > 0 ? "old" : "new");
            lines.Add(
                new Line
                {
                    ProductId = 4,
                    Quantity = 1,
                    Tenant = "a",
                }
            );
        }
    }

    [Fact]
    public async Task A_change_to_a_child_of_Updated_is_reported_instead_of_lost()
    {
        await using var shop = await Shop.StartAsync(endpoint: order =>
            Shop.Whole(order.BeforeSave(patch => patch.Updated.Lines[0].Quantity = 3))
        );

        var exception = await shop.ThrowsAsync(Edit);

        Assert.Contains("patch.Entity<T>()", exception.Message);
    }

    [Theory]
    [OnEachServer]
    public async Task The_parents_audit_entry_has_each_change_to_its_children_and_links(Server server)
    {
        await using var shop = await Shop.StartAsync(server, order => Shop.Whole(order.Audit()));

        await shop.AcceptsAsync(Edit);

        await using var connection = shop.Database.Connect();
        var entry = Assert.Single(
            await shop.Api.App.Services.GetRequiredService<SqlTable<Order>>().HistoryAsync(connection, 1)
        );
        Assert.Equal(
            [
                "Lines[Id=1]: {Id:1,OrderId:1,Tenant:a,ProductId:1,Quantity:10,Discount:0,Version:1} > ",
                "Lines[Id=1].Labels[Id=2]: {Id:2} > ",
                "Lines[Id=1].Remarks[Code=x]: {LineId:1,Code:x,Text:one} > ",
                "Lines[Id=1].Remarks[Code=y]: {LineId:1,Code:y,Text:two} > ",
                "Lines[Id=2].Quantity: 20 > 21",
                "Lines[Id=2].Version: 1 > 2",
                "Lines[Id=5]:  > {Id:5,OrderId:1,Tenant:a,ProductId:3,Quantity:70,Discount:5,Version:0}",
                "Tags[Id=1]: {Id:1} > ",
                "Tags[Id=2]:  > {Id:2}",
                "Version: 1 > 2",
            ],
            entry
                .Changes.OrderBy(c => c.Member, StringComparer.Ordinal)
                .Select(c => $"{c.Member}: {Text(c.OldValue)} > {Text(c.NewValue)}")
        );

        static string? Text(JToken? value) => value?.ToString(Newtonsoft.Json.Formatting.None).Replace("\"", "");
    }

    [Fact]
    public async Task With_no_database_the_handler_gets_the_children_as_they_will_be()
    {
        var stored = new Order
        {
            Id = 1,
            Lines = [new() { Id = 1, Quantity = 10 }, new() { Id = 2, Quantity = 20 }],
            Tags = [new() { Id = 1, Name = "red" }],
        };
        await using var api = await TestApi.StartAsync(database: null, app =>
            app.MapPatch("/things/{id}", (Patch<Order> patch) =>
                    new { Lines = Describe(patch.Updated), patch.Updated.Tags[0].Id }
                )
                .WithPatchDelta<Order>(order =>
                    order
                        .WithoutDatabase()
                        .Load(_ => Task.FromResult(stored))
                        .Links(o => o.Tags)
                        .Children(o => o.Lines, line => line.AllowAll().AllowAdd().AllowRemove())
                )
        );

        var answer = await api.AcceptsAsync(Edit);

        Assert.Equal(("'70,21 '", "2"), (answer["lines"], answer["id"]));
        Assert.Equal("10,20 red", Describe(stored));
    }

    private static string Describe(Order order) =>
        $"{string.Join(',', order.Lines.Select(line => line.Quantity))} {string.Join(',', order.Tags.Select(tag => tag.Name))}";
}
