namespace PatchDelta.Tests.Aggregates;

/// <summary>Merge patches of an order's lines, and of the remarks on those.</summary>
public class ChildrenTests
{
    private const string Others = "3|2|1|30;4|3|9|40";

    [Theory]
    [OnEachServer]
    public async Task One_patch_changes_adds_and_removes_children_and_moves_the_version_once(Server server)
    {
        await using var shop = await Shop.StartAsync(server);

        var answer = await shop.AcceptsAsync(
            "{'note':'n','lines':[{'productId':3,'quantity':7},{'id':2,'quantity':21}]}"
        );

        Assert.Equal($"2|1|2|21;{Others};5|1|3|7", await shop.ReadAsync(Shop.Lines));
        Assert.Equal("3|x|three", await shop.ReadAsync(Shop.Remarks));
        Assert.Equal("3|2", await shop.ReadAsync(Shop.Labels));
        Assert.Equal("2;1;1", await shop.ReadAsync(Shop.Versions));
        Assert.Equal(
            "a|s2|2;a|NULL|0",
            await shop.ReadAsync("SELECT tenant, secret, version FROM order_lines WHERE order_id = 1 ORDER BY id")
        );
        var got = await shop.GetAsync();
        Assert.Equal((got.Text, got.ETag), (answer.Text, answer.ETag));
    }

    [Theory]
    [OnEachServer]
    public async Task New_children_can_have_children_and_links_of_their_own(Server server)
    {
        await using var shop = await Shop.StartAsync(server);

        await shop.AcceptsAsync(
            """
            {'lines':[{'id':1},{'id':2},
              {'id':0,'orderId':0,'productId':3,'quantity':1,'remarks':[{'code':'x','text':'a'}],'labels':[1]},
              {'id':0,'orderId':1,'productId':4,'quantity':2,'remarks':[{'code':'x','text':'b'},{'code':'y'}],'labels':[1,3]}]}
            """
        );

        const string OfNew = "JOIN order_lines l ON l.id = line_id WHERE l.id > 4 ORDER BY 1, 2";
        Assert.Equal(
            "3|x|a;4|x|b;4|y|NULL",
            await shop.ReadAsync($"SELECT product_id, code, text FROM remarks {OfNew}")
        );
        Assert.Equal("3|1;4|1;4|3", await shop.ReadAsync($"SELECT product_id, tag_id FROM line_tags {OfNew}"));
    }

    [Theory]
    [OnEachServer]
    public async Task A_change_to_a_grandchild_moves_the_version_of_each_row_above_it(Server server)
    {
        await using var shop = await Shop.StartAsync(server);

        await shop.AcceptsAsync("{'lines':[{'id':1,'remarks':[{'code':'x','text':'new'},{'code':'z'}]},{'id':2}]}");

        Assert.Equal("1|x|new;1|z|NULL;3|x|three", await shop.ReadAsync(Shop.Remarks));
        Assert.Equal("2;1;1;1", await shop.ReadAsync("SELECT version FROM order_lines ORDER BY id"));
        Assert.Equal("2;1;1", await shop.ReadAsync(Shop.Versions));
    }

    [Theory]
    [OnEachServer]
    public async Task A_default_is_for_a_member_that_is_left_out_and_not_for_a_zero_that_is_sent(Server server)
    {
        await using var shop = await Shop.StartAsync(server);

        await shop.AcceptsAsync("{'lines':[{'productId':3,'quantity':1},{'productId':4,'quantity':1,'discount':0}]}");

        Assert.Equal(
            "3|5;4|0",
            await shop.ReadAsync("SELECT product_id, discount FROM order_lines WHERE order_id = 1 ORDER BY 1")
        );
    }

    [Theory]
    [OnEachServer]
    public async Task A_new_child_can_take_the_unique_value_and_the_key_of_a_removed_one(Server server)
    {
        await using var shop = await Shop.StartAsync(server);

        await shop.AcceptsAsync("{'lines':[{'productId':9,'quantity':3}]}", "/orders/3", "X-Tenant: b");

        Assert.Equal(
            "b|9|3",
            await shop.ReadAsync("SELECT tenant, product_id, quantity FROM order_lines WHERE order_id = 3")
        );
    }

    [Theory]
    [OnEachServer]
    public async Task A_body_that_is_sent_back_or_reordered_changes_nothing(Server server)
    {
        await using var shop = await Shop.StartAsync(server);
        var (before, got) = (await shop.DumpAsync(), await shop.GetAsync());

        var echoed = await shop.AcceptsAsync(got.Text);
        var reordered = await shop.AcceptsAsync("{'lines':[{'id':2},{'id':1,'remarks':[{'code':'y'},{'code':'x'}]}]}");

        Assert.Equal(before, await shop.DumpAsync());
        Assert.Equal((got.Text, got.ETag), (echoed.Text, echoed.ETag));
        Assert.Equal((got.Text, got.ETag), (reordered.Text, reordered.ETag));
    }

    [Theory]
    [InlineData("{'lines':null}", "/lines null_not_allowed")]
    [InlineData("{'lines':{}}", "/lines invalid_type")]
    [InlineData("{'lines':[null,3]}", "/lines/0 null_not_allowed, /lines/1 invalid_type")]
    [InlineData("{'lines':[{'id':'x'}]}", "/lines/0/id invalid_format")]
    [InlineData("{'lines':[{'id':1},{'id':2},{'id':1}]}", "/lines/2 ambiguous")]
    [InlineData(
        "{'lines':[{'id':2,'quantity':0},{'id':1,'quantity':'x'}]}",
        "/lines/1/quantity invalid_format, /lines/0/quantity invalid"
    )]
    [InlineData("{'lines':[{'id':1,'orderId':2}]}", "/lines/0/orderId read_only")]
    [InlineData("{'lines':[{'id':1,'tenant':'b'}]}", "/lines/0/tenant read_only")]
    [InlineData("{'lines':[{'id':1,'secret':'s1'}]}", "/lines/0/secret unknown_member")]
    [InlineData("{'lines':[{'productId':3}]}", "/lines/0/quantity invalid")]
    [InlineData("{'lines':[{'productId':3,'quantity':1,'orderId':2}]}", "/lines/0/orderId read_only")]
    [InlineData("{'lines':[{'productId':3,'quantity':1,'tenant':'b'}]}", "/lines/0/tenant read_only")]
    [InlineData("{'lines':[{'productId':3,'quantity':1,'version':7}]}", "/lines/0/version read_only")]
    [InlineData("{'lines':[{'id':2},{'id':1,'remarks':[{'text':'t'}]}]}", "/lines/1/remarks/0/code null_not_allowed")]
    [InlineData("{'lines':[{'id':1,'remarks':[{'code':'n'},{'code':'n'}]}]}", "/lines/0/remarks/1 ambiguous")]
    [InlineData("{'lines':[{'id':1,'remarks':[{'code':'x','lineId':3}]}]}", "/lines/0/remarks/0/lineId read_only")]
    [InlineData(
        "{'lines':[{'id':1,'remarks':[{'code':'n','text':'far too long'}]}]}",
        "/lines/0/remarks/0/text invalid"
    )]
    public async Task Bad_input_is_refused_at_the_place_where_it_was_sent(string json, string violations)
    {
        await using var shop = await Shop.StartAsync();

        await shop.RefusesAsync(json, 422, violations);
    }

    [Fact]
    public async Task Another_parents_child_gets_the_same_answer_as_one_that_does_not_exist()
    {
        await using var shop = await Shop.StartAsync();
        var answers = new HashSet<string>();

        foreach (var id in new[] { 3, 4, 99 })
        {
            var answer = await shop.RefusesAsync(
                $"{{'lines':[{{'id':1}},{{'id':{id},'quantity':5}}]}}",
                422,
                "/lines/1/id not_found"
            );
            answers.Add(answer["violations"]);
        }

        Assert.Single(answers);
    }

    [Fact]
    public async Task Children_are_neither_added_nor_removed_unless_that_is_allowed()
    {
        await using var shop = await Shop.StartAsync(endpoint: order =>
            order.Children(o => o.Lines, line => line.Allow(l => l.Quantity))
        );

        await shop.RefusesAsync("{'lines':[{'id':1}]}", 422, "/lines read_only");
        await shop.RefusesAsync("{'lines':[{'id':1},{'id':2},{'quantity':1}]}", 422, "/lines/2 read_only");
        await shop.RefusesAsync("{'lines':[{'id':1,'productId':3},{'id':2}]}", 422, "/lines/0/productId read_only");
        await shop.RefusesAsync(
            "{'lines':[{'id':1,'remarks':[{'code':'n'}]},{'id':2}]}",
            422,
            "/lines/0/remarks read_only"
        );
        await shop.RefusesAsync("{'note':'n'}", 422, "/note read_only");
    }

    [Theory]
    [OnEachServer]
    public async Task A_constraint_is_blamed_on_the_item_that_broke_it(Server server)
    {
        await using var shop = await Shop.StartAsync(server, order =>
            order.Children(o => o.Lines, line => line.AllowAll().AllowAdd())
        );
        const string Good = "{'id':2,'quantity':5},{'productId':3,'quantity':1}";

        await shop.RefusesAsync(
            $"{{'lines':[{Good},{{'id':1}},{{'productId':1,'quantity':1}}]}}",
            409,
            "/lines/3/productId invalid"
        );
        await shop.RefusesAsync($"{{'lines':[{Good},{{'id':1,'productId':77}}]}}", 409, "/lines/2/productId invalid");
        await shop.RefusesAsync($"{{'lines':[{Good},{{'id':1,'discount':95}}]}}", 422, "/lines/2/discount invalid");
    }

    [Fact]
    public async Task A_stale_version_in_an_item_is_a_conflict()
    {
        await using var shop = await Shop.StartAsync();

        await shop.RefusesAsync("{'lines':[{'id':1},{'id':2,'version':0,'quantity':5}]}", 409, "/lines/1 conflict");
    }

    [Fact]
    public async Task Too_many_children_are_refused_whether_they_are_sent_or_stored()
    {
        await using var shop = await Shop.StartAsync(options: options => options.MaxChildRows = 6);
        const string Add = "[{'op':'add','path':'/lines/-','value':{'productId':3,'quantity':1}}]";

        // Order 1 has two lines, two remarks, a label and a tag.
        await shop.RefusesAsync("{'lines':[{'id':1},{'id':2}],'tags':[1,1,1,1,1]}", 413, "");
        await shop.RefusesAsync(Add, 413, "");
        await shop.AcceptsAsync("{'tags':[]}");
        await shop.AcceptsAsync(Add);
    }
}
