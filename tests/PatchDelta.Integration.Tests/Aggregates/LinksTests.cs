namespace PatchDelta.Tests.Aggregates;

/// <summary>Many-to-many links, and foreign keys that must name a row which the caller can see.</summary>
public class LinksTests
{
    [Theory]
    [OnEachServer]
    public async Task Only_the_link_table_changes(Server server)
    {
        await using var shop = await Shop.StartAsync(server);

        var answer = await shop.AcceptsAsync("{'tags':[3,{'id':2,'name':'ignored','other':1}]}");

        Assert.Equal("[{'id':2,'name':'green'},{'id':3,'name':'blue'}]", answer["tags"]);
        Assert.Equal("1|2;1|3;2|1;3|9", await shop.ReadAsync(Shop.Tags));
        Assert.Equal("red;green;blue;theirs", await shop.ReadAsync("SELECT name FROM tags ORDER BY id"));
        Assert.Equal("2;1;1", await shop.ReadAsync(Shop.Versions));
    }

    [Theory]
    [InlineData("{'tags':[1,1]}", "/tags/1 ambiguous")]
    [InlineData("{'tags':[null]}", "/tags/0 null_not_allowed")]
    [InlineData("{'tags':['red']}", "/tags/0 invalid_format")]
    [InlineData("{'tags':[{'name':'red'}]}", "/tags/0/id null_not_allowed")]
    [InlineData("{'tags':null}", "/tags null_not_allowed")]
    public async Task An_item_that_is_no_key_is_refused(string json, string violations)
    {
        await using var shop = await Shop.StartAsync();

        await shop.RefusesAsync(json, 422, violations);
    }

    [Theory]
    [OnEachServer]
    public async Task Another_tenants_row_gets_the_same_answer_as_one_that_does_not_exist(Server server)
    {
        await using var shop = await Shop.StartAsync(server);
        const string Body =
            "{'customerId':#,'tags':[2,#],'lines':[{'id':1,'productId':#,'labels':[#]},{'productId':#,'quantity':1}]}";
        const string Violations =
            "/customerId not_found, /tags/1 not_found, /lines/0/productId not_found, /lines/1/productId not_found, /lines/0/labels/0 not_found";

        var hidden = await shop.RefusesAsync(Body.Replace('#', '9'), 422, Violations);
        var missing = await shop.RefusesAsync(Body.Replace('#', '8'), 422, Violations);

        Assert.Equal(hidden["violations"], missing["violations"]);
    }

    [Theory]
    [OnEachServer]
    public async Task A_removed_child_takes_its_hidden_links_along(Server server)
    {
        await using var shop = await Shop.StartAsync(server);
        await shop.Database.RunAsync("INSERT INTO line_tags VALUES (1, 9), (2, 9), (3, 9)");

        await shop.AcceptsAsync("{'lines':[{'id':2}]}");
        Assert.Equal("2|9;3|2;3|9", await shop.ReadAsync(Shop.Labels));

        await shop.AcceptsAsync("{'key':1,'patch':{'items':[]}},{'key':2,'patch':{'items':[]}}", "/dtos");
        Assert.Equal("", await shop.ReadAsync(Shop.Labels));
        Assert.Equal("1;2;3;9", await shop.ReadAsync("SELECT id FROM tags ORDER BY id"));
    }

    [Fact]
    public async Task A_removed_child_takes_links_along_that_the_endpoint_does_not_name()
    {
        await using var shop = await Shop.StartAsync(endpoint: order =>
            order.Children(o => o.Lines, line => line.Allow(l => l.Quantity).AllowRemove())
        );
        await shop.Database.RunAsync("INSERT INTO line_tags VALUES (2, 1), (2, 9)");

        await shop.AcceptsAsync("{'lines':[{'id':1}]}");

        Assert.Equal("1|2;3|2", await shop.ReadAsync(Shop.Labels));
    }

    [Fact]
    public async Task A_condition_judges_only_what_is_new()
    {
        await using var shop = await Shop.StartAsync(endpoint: order =>
            order
                .Allow(o => o.CustomerId, o => o.Note)
                .Reference<Customer>(o => o.CustomerId, (customer, _) => customer.Id != 1)
                .Links(o => o.Tags)
                .Reference<Tag>(o => o.Tags, (tag, _) => tag.Name != "red")
        );

        await shop.AcceptsAsync("{'customerId':1,'note':'n','tags':[1,2]}");
        await shop.AcceptsAsync("{'customerId':null,'tags':[2]}");

        await shop.RefusesAsync("{'customerId':1,'tags':[2,1]}", 422, "/customerId not_found, /tags/1 not_found");
    }

    [Fact]
    public async Task A_reference_makes_nothing_writable()
    {
        await using var shop = await Shop.StartAsync(endpoint: order =>
            order.Allow(o => o.Note).Reference<Customer>(o => o.CustomerId)
        );

        await shop.RefusesAsync("{'customerId':2}", 422, "/customerId read_only");
    }
}
