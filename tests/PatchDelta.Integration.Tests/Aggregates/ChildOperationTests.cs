namespace PatchDelta.Tests.Aggregates;

/// <summary>JSON Patch on children and links.</summary>
public class ChildOperationTests
{
    [Theory]
    [OnEachServer]
    public async Task An_item_is_named_by_its_key_by_its_index_or_by_the_end(Server server)
    {
        await using var shop = await Shop.StartAsync(server);

        await shop.AcceptsAsync(
            """
            [{'op':'test','path':'/lines/id=2/quantity','value':20},{'op':'replace','path':'/lines/id=2/quantity','value':21},
             {'op':'replace','path':'/lines/0/Quantity','value':11},{'op':'add','path':'/lines/-','value':{'productId':3,'quantity':1}},
             {'op':'remove','path':'/lines/id=1/remarks/code=x'},{'op':'remove','path':'/lines/id=1/remarks/code=y/text'},
             {'op':'add','path':'/tags/-','value':3},{'op':'remove','path':'/tags/id=1'}]
            """
        );

        Assert.Equal("1|1|1|11;2|1|2|21;3|2|1|30;4|3|9|40;5|1|3|1", await shop.ReadAsync(Shop.Lines));
        Assert.Equal("1|y|NULL;3|x|three", await shop.ReadAsync(Shop.Remarks));
        Assert.Equal("1|3;2|1;3|9", await shop.ReadAsync(Shop.Tags));
    }

    [Fact]
    public async Task A_copy_is_a_new_child_with_no_key_and_no_hidden_value()
    {
        await using var shop = await Shop.StartAsync();

        await shop.AcceptsAsync(
            "[{'op':'copy','from':'/lines/id=2','path':'/lines/-'},{'op':'replace','path':'/lines/2/productId','value':3}]"
        );

        Assert.Equal(
            "1|10|s1;2|20|s2;5|20|NULL",
            await shop.ReadAsync("SELECT id, quantity, secret FROM order_lines WHERE order_id = 1 ORDER BY id")
        );
    }

    [Fact]
    public async Task A_child_that_moves_to_another_parent_is_a_new_one_and_needs_a_key_of_its_own()
    {
        await using var shop = await Shop.StartAsync();
        const string Move = "{'op':'move','from':'/lines/id=1/remarks/code=x','path':'/lines/id=2/remarks/-'}";

        await shop.RefusesAsync($"[{Move}]", 422, "/lines/1/remarks/0/code null_not_allowed");
        await shop.AcceptsAsync($"[{Move},{{'op':'add','path':'/lines/id=2/remarks/0/code','value':'m'}}]");

        Assert.Equal("1|y|two;2|m|one;3|x|three", await shop.ReadAsync(Shop.Remarks));
    }

    [Fact]
    public async Task Moving_a_child_within_its_list_changes_nothing()
    {
        await using var shop = await Shop.StartAsync();
        var before = await shop.DumpAsync();

        await shop.AcceptsAsync(
            "[{'op':'move','from':'/lines/id=1','path':'/lines/-'},{'op':'test','path':'/lines/1/id','value':1}]"
        );

        Assert.Equal(before, await shop.DumpAsync());
    }

    [Theory]
    [InlineData("{'op':'replace','path':'/lines/id=3/quantity','value':1}", 409, "")]
    [InlineData("{'op':'remove','path':'/lines/id=99'}", 409, "")]
    [InlineData("{'op':'remove','path':'/lines/quantity=10'}", 409, "")]
    [InlineData("{'op':'copy','from':'/lines/0/secret','path':'/note'}", 409, "")]
    [InlineData("{'op':'replace','path':'/lines/id=2/id','value':3}", 422, "/lines/1/id read_only")]
    [InlineData("{'op':'remove','path':'/lines/0/id'}", 422, "/lines/0/id read_only")]
    [InlineData("{'op':'replace','path':'/lines/0/orderId','value':2}", 422, "/lines/0/orderId read_only")]
    [InlineData("{'op':'add','path':'/lines/-','value':{'id':3}}", 422, "/lines/2/id not_found")]
    [InlineData("{'op':'add','path':'/lines/-','value':{'id':1}}", 422, "/lines/2 ambiguous")]
    [InlineData("{'op':'remove','path':'/lines'}", 422, "/lines null_not_allowed")]
    [InlineData("{'op':'remove','path':'/lines/0/remarks'}", 422, "/lines/0/remarks null_not_allowed")]
    [InlineData("{'op':'replace','path':'/tags/0/name','value':'x'}", 422, "/tags/0 read_only")]
    public async Task No_operation_reaches_another_row_or_changes_a_key(string operation, int status, string violations)
    {
        await using var shop = await Shop.StartAsync();

        await shop.RefusesAsync($"[{operation}]", status, violations);
    }

    [Theory]
    [InlineData("{'op':'remove','path':'/lines/lineId=1'}")]
    [InlineData("{'op':'copy','from':'/lines/lineId=1/quantity','path':'/lines/id=2/quantity'}")]
    public async Task A_path_with_another_name_than_the_keys_is_told_the_right_one(string operation)
    {
        await using var shop = await Shop.StartAsync();

        var answer = await shop.RefusesAsync($"[{operation}]", 409, "");

        Assert.Contains("by its index or by its key, as in 'id=", answer.Detail);
    }

    [Fact]
    public async Task A_key_finds_its_item_after_others_have_moved_and_not_once_it_is_removed()
    {
        await using var shop = await Shop.StartAsync();
        const string Remove = "{'op':'test','path':'/lines/id=2/id','value':2},{'op':'remove','path':'/lines/id=1'}";

        await shop.RefusesAsync($"[{Remove},{{'op':'replace','path':'/lines/id=1/quantity','value':7}}]", 409, "");
        await shop.AcceptsAsync($"[{Remove},{{'op':'replace','path':'/lines/id=2/quantity','value':7}}]");

        Assert.Equal("2|7", await shop.ReadAsync("SELECT id, quantity FROM order_lines WHERE order_id = 1"));
    }
}
