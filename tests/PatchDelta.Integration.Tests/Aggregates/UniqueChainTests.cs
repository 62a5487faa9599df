namespace PatchDelta.Tests.Aggregates;

/// <summary>Children that take the unique values which their siblings give up in the same patch.</summary>
public class UniqueChainTests
{
    private const string Products = "SELECT product_id FROM order_lines WHERE order_id = 1 ORDER BY id";

    [Theory]
    [OnEachServer]
    public async Task A_child_can_take_the_value_that_a_later_one_gives_up(Server server)
    {
        await using var shop = await Shop.StartAsync(server);

        await shop.AcceptsAsync(
            "{'lines':[{'id':1,'productId':2},{'id':2,'productId':3},{'productId':1,'quantity':1,'remarks':[{'code':'n'}]}]}"
        );

        Assert.Equal("2;3;1", await shop.ReadAsync(Products));
        Assert.Equal("2;2", await shop.ReadAsync("SELECT version FROM order_lines WHERE id < 3"));
        Assert.Equal(
            "1",
            await shop.ReadAsync("SELECT product_id FROM order_lines JOIN remarks ON line_id = id WHERE code = 'n'")
        );
    }

    [Theory]
    [OnEachServer]
    public async Task A_child_that_is_refused_is_blamed_and_not_the_one_that_was_to_take_its_value(Server server)
    {
        await using var shop = await Shop.StartAsync(server);

        await shop.RefusesAsync(
            "{'lines':[{'id':1,'productId':2},{'id':2,'productId':3,'discount':95}]}",
            422,
            "/lines/1/discount invalid"
        );
    }

    [Theory]
    [OnEachServer]
    public async Task Children_in_a_chain_may_change_different_columns(Server server)
    {
        await using var shop = await Shop.StartAsync(server);
        await shop.Database.RunAsync(
            "INSERT INTO order_lines (order_id, tenant, product_id, quantity, version) VALUES (1, 'a', 3, 1, 1), (1, 'a', 4, 1, 1)"
        );

        await shop.AcceptsAsync(
            "{'lines':[{'id':1,'productId':2,'quantity':7},{'id':2,'productId':3},{'id':5,'productId':4},{'id':6,'productId':5}]}"
        );

        Assert.Equal("1|1|2|7;2|1|3|20;3|2|1|30;4|3|9|40;5|1|4|1;6|1|5|1", await shop.ReadAsync(Shop.Lines));
    }

    [Theory]
    [InlineData(200, 1)]
    [InlineData(50, 27)]
    public async Task Each_of_many_children_can_move_up_by_one(int count, int stride)
    {
        await using var shop = await Shop.StartAsync();
        var products = Enumerable.Range(0, count).Select(i => 100 + (i * stride % count)).ToList();
        await shop.Database.RunAsync(
            $"""
            INSERT INTO products VALUES {string.Join(
                ',',
                Enumerable.Range(100, count + 1).Select(id => $"({id}, 'a')")
            )};
            INSERT INTO order_lines (id, order_id, tenant, product_id, quantity, version)
                VALUES {string.Join(',', products.Select((product, i) => $"({10 + i}, 1, 'a', {product}, 1, 1)"))}
            """
        );
        var lines = products.Select((product, i) => $"{{'id':{10 + i},'productId':{product + 1}}}");

        await shop.AcceptsAsync($"{{'lines':[{string.Join(',', lines)}]}}");

        Assert.Equal(string.Join(';', products.Select(product => product + 1)), await shop.ReadAsync(Products));
    }

    [Theory]
    [OnEachServer]
    public async Task Two_children_cannot_swap_their_values(Server server)
    {
        await using var shop = await Shop.StartAsync(server);
        var before = await shop.DumpAsync();

        var answer = await shop.SendAsync("{'lines':[{'id':1,'productId':2},{'id':2,'productId':1}]}");

        Assert.Equal(409, answer.Status);
        Assert.Equal(before, await shop.DumpAsync());
    }

    public sealed class OnEfCore : UniqueChainTests, IOnEfCore;
}
