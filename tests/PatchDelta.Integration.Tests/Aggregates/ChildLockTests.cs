using System.Data.Common;

namespace PatchDelta.Tests.Aggregates;

/// <summary>Which lines a patch of an order waits for.</summary>
public class ChildLockTests
{
    [Theory]
    [InlineData(Server.PostgreSql)]
    [InlineData(Server.MariaDb)]
    public async Task A_patch_does_not_wait_for_the_lines_of_another_order(Server server)
    {
        await using var shop = await Shop.StartAsync(server);
        await using var other = await BeginAsync(
            shop,
            """
            UPDATE order_lines SET quantity = 31 WHERE id = 3; UPDATE order_lines SET quantity = 41 WHERE id = 4;
            UPDATE remarks SET text = 'held' WHERE line_id = 3 AND code = 'x'
            """
        );

        await shop.AcceptsAsync(
            "{'lines':[{'id':2,'quantity':21,'remarks':[{'code':'n'}]},{'productId':3,'quantity':7}],'tags':[2]}"
        );

        await other.ExecuteAsync("COMMIT");
        Assert.Equal("2|1|2|21;3|2|1|31;4|3|9|41;5|1|3|7", await shop.ReadAsync(Shop.Lines));
    }

    [Theory]
    [InlineData(Server.PostgreSql, "order_lines SET quantity = 77 WHERE id = 1", "quantity", "77")]
    [InlineData(Server.MariaDb, "order_lines SET quantity = 77 WHERE id = 1", "quantity", "77")]
    [InlineData(Server.PostgreSql, "remarks SET text = 'new' WHERE line_id = 1", "remarks/code=x/text", "'new'")]
    [InlineData(Server.MariaDb, "remarks SET text = 'new' WHERE line_id = 1", "remarks/code=x/text", "'new'")]
    public async Task A_patch_waits_for_a_row_of_its_own_order_and_then_sees_the_new_value(
        Server server,
        string update,
        string member,
        string value
    )
    {
        await using var shop = await Shop.StartAsync(server, options: o => o.LockTimeout = TimeSpan.FromMinutes(1));
        await using var other = await BeginAsync(shop, $"UPDATE {update}");

        var patch = shop.AcceptsAsync(
            $"[{{'op':'test','path':'/lines/id=1/{member}','value':{value}}},{{'op':'copy','from':'/lines/id=1/quantity','path':'/lines/id=2/quantity'}}]"
        );
        while (!patch.IsCompleted && !await IsAnyWaitingAsync(shop))
        {
            // MariaDB renews its list of transactions only when that has not been read for a tenth of a second.
            await Task.Delay(150, TestContext.Current.CancellationToken);
        }

        Assert.False(patch.IsCompleted, "The patch did not wait.");
        await other.ExecuteAsync("COMMIT");
        await patch;
        Assert.Equal(
            member == "quantity" ? "77;77" : "10;10",
            await shop.ReadAsync("SELECT quantity FROM order_lines WHERE order_id = 1")
        );
    }

    private static async Task<DbConnection> BeginAsync(Shop shop, string sql)
    {
        var connection = shop.Database.Connect();
        await connection.OpenAsync();
        await connection.ExecuteAsync($"BEGIN; {sql}");
        return connection;
    }

    private static async Task<bool> IsAnyWaitingAsync(Shop shop)
    {
        var sql =
            shop.Database.Server == Server.PostgreSql
                ? "SELECT COUNT(*) FROM pg_stat_activity WHERE datname = current_database() AND wait_event_type = 'Lock'"
                : """
                    SELECT COUNT(*) FROM information_schema.innodb_trx JOIN information_schema.processlist ON id = trx_mysql_thread_id
                    WHERE db = DATABASE() AND trx_state = 'LOCK WAIT'
                    """;
        return await shop.ReadAsync(sql) != "0";
    }
}
