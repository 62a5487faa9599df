namespace PatchDelta.Tests.Aggregates;

/// <summary>
/// The row that a constraint is blamed on, where new children have been inserted and undone before it. Each try gives
/// them other keys, and SQLite gives out those of removed and undone rows again.
/// </summary>
public class RefusedChildTests
{
    private const string Kept = "{'id':1},{'id':2}";
    private const string Good =
        "{'productId':3,'quantity':1,'remarks':[{'code':'x'}],'labels':[1]},{'productId':4,'quantity':1}";
    private const string Bad = "{'productId':5,'quantity':1,'discount':95}";
    private const string Lines = $"{{'lines':[{Kept},{Good},{Bad}]}}";

    [Theory]
    [OnEachServer]
    public async Task The_children_of_a_new_child_are_not_blamed(Server server)
    {
        await using var shop = await Shop.StartAsync(server);

        await shop.RefusesAsync(Lines, 422, "/lines/4/discount invalid");
    }

    [Theory]
    [InlineData("")]
    [InlineData(",'remarks':[{'code':'x'}]")]
    [InlineData(",'remarks':[{'code':'n'}],'labels':[2]")]
    public async Task A_new_child_may_have_had_the_key_of_a_removed_one_or_of_another_new_one(string inner)
    {
        await using var shop = await Shop.StartAsync();
        var added = $"{{'productId':3,'quantity':1{inner}}},{{'productId':4,'quantity':1}}";
        await shop.Database.RunAsync("DELETE FROM order_lines WHERE id = 4");

        await shop.RefusesAsync(
            $"{{'key':1,'patch':{{'lines':[{Kept},{added},{Bad}]}}}},{{'key':2,'patch':{{'lines':[]}}}}",
            422,
            "/items/0/patch/lines/4/discount invalid",
            "/orders"
        );
    }

    [Theory]
    [OnEachServer]
    public async Task New_children_may_be_sent_again_in_another_order(Server server)
    {
        await using var shop = await Shop.StartAsync(server);
        const string Added = "{'productId':3,'quantity':1},{'productId':4,'quantity':1}";

        await shop.RefusesAsync(
            $"{{'key':2,'patch':{{'lines':[{{'id':3}},{Bad},{Added}]}}}},{{'key':1,'patch':{{'lines':[{Kept},{Added}]}}}}",
            422,
            "/items/0/patch/lines/1/discount invalid",
            "/orders"
        );
    }

    /// <summary>EF Core inserts a line later if it waits for a removed line's product, so each try has another order.</summary>
    [Fact]
    public async Task A_new_child_may_get_the_key_that_an_undone_one_had()
    {
        await using var shop = await Shop.StartAsync();
        await shop.Database.RunAsync("DELETE FROM order_lines WHERE id = 4");
        var second = $"{{'key':2,'patch':{{'lines':[{New(3)},{New(2)},{New(1)},{New(4)}]}}}}";
        var first = $"{{'key':1,'patch':{{'lines':[{New(2)},{New(1)},{Bad},{New(4)}]}}}}";

        await shop.RefusesAsync($"{second},{first}", 422, "/items/1/patch/lines/2/discount invalid", "/orders");

        static string New(int product) => $"{{'productId':{product},'quantity':1}}";
    }

    [Fact]
    public async Task A_key_that_only_the_database_may_choose_is_never_sent()
    {
        await using var shop = await Shop.StartAsync(Server.PostgreSql);
        await shop.Database.RunAsync("ALTER TABLE order_lines ALTER id SET GENERATED ALWAYS");

        await shop.RefusesAsync(Lines, 422, "/lines/4/discount invalid");
    }

    public sealed class OnEfCore : RefusedChildTests, IOnEfCore;
}
