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
        await using var other = await shop.Database.BeginAsync(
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
        await using var other = await shop.Database.BeginAsync($"UPDATE {update}");

        var patch = shop.AcceptsAsync(
            $"[{{'op':'test','path':'/lines/id=1/{member}','value':{value}}},{{'op':'copy','from':'/lines/id=1/quantity','path':'/lines/id=2/quantity'}}]"
        );
        await shop.Database.UntilWaitingAsync(patch);
        await other.ExecuteAsync("COMMIT");
        await patch;
        Assert.Equal(
            member == "quantity" ? "77;77" : "10;10",
            await shop.ReadAsync("SELECT quantity FROM order_lines WHERE order_id = 1")
        );
    }

    // InnoDB locks the order when an UPDATE changes the unique index that serves the line's foreign key.
    [Theory]
    [InlineData("/lines/1", "{'productId':3}")]
    [InlineData("/lines", "{'key':3,'patch':{'productId':3}},{'key':1,'patch':{'productId':3}}")]
    public async Task On_MariaDb_a_lines_own_endpoint_locks_the_order_before_the_line(string path, string body)
    {
        Action<PatchEndpointBuilder<Line>> rules = line =>
            line.Scope(l => l.Tenant, Shop.TenantOf).Allow(l => l.ProductId);
        await using var shop = await Shop.StartAsync(
            Server.MariaDb,
            map: app =>
            {
                app.MapPatchDelta("/lines/{id}", rules);
                app.MapPatchDeltaBatch("/lines", rules);
            },
            options: o => o.LockTimeout = TimeSpan.FromMinutes(1)
        );
        await using var other = await shop.Database.BeginAsync("UPDATE orders SET note = 'held' WHERE id = 1");
        (await shop.SendAsync("{'productId':3}", "/lines/1", "X-Tenant: b")).Is(404);

        var patch = shop.AcceptsAsync(body, path);
        await shop.Database.UntilWaitingAsync(patch);
        await other.ExecuteAsync("UPDATE order_lines SET quantity = 11 WHERE id = 1; COMMIT");

        await patch;
        Assert.Equal("3|11", await shop.ReadAsync("SELECT product_id, quantity FROM order_lines WHERE id = 1"));
    }

    // A refused save without a savepoint gives up its locks for a moment, in which the waiting writer gets through.
    [Theory]
    [InlineData("quantity = 21", "1|1|1|10;2|1|2|21", true)]
    [InlineData("product_id = 4", "1|1|1|10;2|1|4|20", false)]
    public async Task On_PostgreSql_a_refused_patch_that_another_writer_overtakes_writes_nothing(
        string change,
        string lines,
        bool stillClashes
    )
    {
        Shop? shop = null;
        Task? writer = null;
        await using var owned = shop = await Shop.StartAsync(Server.PostgreSql, order =>
            Shop.Whole(order.Where((_, _) => StartWriter()))
        );

        var answer = await shop.SendAsync("{'note':'mine','lines':[{'id':1,'productId':2},{'id':2}]}");

        await writer;
        Assert.Equal(stillClashes || Shop.IsOnEfCore ? 409 : 503, answer.Status);
        Assert.Equal(stillClashes, answer.Violations.StartsWith("/lines/0", StringComparison.Ordinal));
        Assert.StartsWith(lines + ";3|", await shop.ReadAsync(Shop.Lines));
        Assert.Equal("first|1", await shop.ReadAsync("SELECT note, version FROM orders WHERE id = 1"));

        bool StartWriter()
        {
            if (writer is null)
            {
                writer = Task.Run(() =>
                    shop.Database.RunAsync(
                        $"BEGIN; LOCK orders IN EXCLUSIVE MODE; UPDATE order_lines SET {change} WHERE id = 2; COMMIT"
                    )
                );
                Task.Run(() => shop.Database.UntilWaitingAsync(writer)).GetAwaiter().GetResult();
            }

            return true;
        }
    }
}
