namespace PatchDelta.Tests.Aggregates;

/// <summary>CheckPatchDeltaAsync on the tables of children and links.</summary>
public class AggregateCheckTests
{
    [Theory]
    [OnEachServer(Except = [Server.SqlServer])]
    public async Task A_missing_child_table_child_column_and_link_table_are_reported(Server server)
    {
        await using var shop = await Shop.StartAsync(server);
        await shop.Api.App.CheckPatchDeltaAsync();
        await shop.Database.RunAsync(
            "DROP TABLE remarks; DROP TABLE order_tags; DROP TABLE line_tags; ALTER TABLE order_lines DROP COLUMN quantity"
        );

        var error = await Assert.ThrowsAsync<InvalidOperationException>(() => shop.Api.App.CheckPatchDeltaAsync());

        const string Routes = "^- /orders/{id}, /orders, /dtos/{id}, /dtos: ";
        Assert.Collection(
            error.Message.Split(Environment.NewLine).Skip(1).Order(StringComparer.Ordinal),
            line => Assert.Matches(Routes + "'order_lines' has no column 'quantity'", line),
            line => Assert.Matches(Routes + ".*no table or view 'line_tags'", line),
            line => Assert.Matches(Routes + ".*no table or view 'order_tags'", line),
            line => Assert.Matches(Routes + ".*no table or view 'remarks'", line)
        );
    }

    [Theory]
    [OnEachServer(Except = [Server.SqlServer])]
    public async Task A_missing_column_of_a_link_table_is_reported(Server server)
    {
        await using var shop = await Shop.StartAsync(server);
        await shop.Database.RunAsync("DROP TABLE order_tags; CREATE TABLE order_tags (order_id INT, tag INT)");

        var error = await Assert.ThrowsAsync<InvalidOperationException>(() => shop.Api.App.CheckPatchDeltaAsync());

        Assert.Contains("'order_tags' has no column 'tag_id'", error.Message);
    }
}
