namespace PatchDelta.Tests;

public class LockTests
{
    [Theory]
    [OnEachServer]
    public async Task A_value_that_equals_a_stale_read_is_still_written(Server server)
    {
        var cached = new Thing
        {
            Id = 1,
            Name = "stale",
            Qty = 9,
            Remark = "from the loader",
        };
        await using var api = await Thing.StartAsync(
            t => t.AllowAll().Load(_ => Task.FromResult(cached)),
            server: server
        );

        var answer = await api.AcceptsAsync("{'qty':9}");

        Assert.Equal(
            ("9", "'one'", "'from the loader'", "stale"),
            (
                await api.Database.ReadAsync("SELECT qty FROM things WHERE id = 1"),
                answer["name"],
                answer["remark"],
                cached.Name
            )
        );
    }

    [Theory]
    [InlineData(Server.PostgreSql, "qty = 5", 200)]
    [InlineData(Server.PostgreSql, "tier = 'z'", 404)]
    [InlineData(Server.MariaDb, "qty = 5", 200)]
    [InlineData(Server.MariaDb, "tier = 'z'", 404)]
    public async Task A_row_that_changes_between_the_loaders_query_and_the_lock_is_seen_as_it_now_is(
        Server server,
        string change,
        int status
    )
    {
        TestApi api = null;
        await using var started = api = await Thing.StartAsync(
            t =>
                t.AllowAll()
                    .Load(async db =>
                    {
                        var found = await db.QueryAsync("SELECT * FROM things WHERE tier = 'a'");
                        await api.Database.RunAsync($"UPDATE things SET {change} WHERE id = 1");
                        return found;
                    }),
            server: server
        );

        (await api.SendAsync("{'qty':1}")).Is(status);

        Assert.Equal(
            ("1", status == 200 ? 1 : 0),
            (await api.Database.ReadAsync("SELECT qty FROM things WHERE id = 1"), api.Updates.Length)
        );
    }

    [Theory]
    [OnEachServer]
    public async Task A_lock_is_awaited_only_so_long(Server server)
    {
        await using var api = await Thing.StartAsync(
            options: o => o.LockTimeout = TimeSpan.FromMilliseconds(200),
            server: server
        );
        await using (var other = api.Database.Connect())
        {
            await other.OpenAsync();
            await using var holder = await other.BeginTransactionAsync();
            await other.ExecuteAsync("UPDATE things SET tier = 'held' WHERE id = 1", transaction: holder);

            // The second waits in SQLite's queue rather than in its driver.
            var answers = await Task.WhenAll(api.SendAsync("{'qty':9}"), api.SendAsync("{'qty':9}"));

            Assert.All(answers, a => Assert.Equal(("unavailable", "1"), (a.Is(503).Code, a.Header("Retry-After"))));
        }

        Assert.Equal("'a'", (await api.AcceptsAsync("{'qty':9}"))["tier"]);
    }

    [Theory]
    [OnEachServer(Except = [Server.Sqlite])]
    public async Task A_deadlock_keeps_one_patch_and_asks_the_other_to_retry(Server server)
    {
        TaskCompletionSource[] locked = [new(), new()];
        await using var api = await Thing.StartWithHandlerAsync(
            async (int id, Patch<Thing> patch) =>
            {
                locked[id - 1].SetResult();
                await locked[2 - id].Task;
                await patch.Connection.ExecuteAsync(
                    "UPDATE things SET score = 77 WHERE id = @other",
                    new { other = 3 - id },
                    patch.Transaction
                );
                return await patch.SaveAsync();
            },
            server: server
        );

        var answers = await Task.WhenAll(
            api.SendAsync("{'qty':9}"),
            api.Client.AskAsync("/things/2", Requests.Body("{'qty':9}"))
        );

        Assert.Equal([200, 503], answers.Select(a => a.Status).Order());
        Assert.Equal(
            "1|1",
            await api.Database.ReadAsync(
                "SELECT (SELECT count(*) FROM things WHERE qty = 9), (SELECT count(*) FROM things WHERE score = 77)"
            )
        );
    }

    private static PatchEndpointBuilder<Thing> WithLoader(PatchEndpointBuilder<Thing> things, string loader) =>
        loader switch
        {
            "query" => things.Load(db => db.QueryAsync("SELECT * FROM things WHERE id = 1")),
            "join" => things.Load(db =>
                db.QueryAsync("SELECT t.* FROM things t JOIN things next ON next.id = t.id + 1")
            ),
            "dapper" => things.Load(db =>
                db.Connection.QuerySingleOrDefaultAsync<Thing>(
                    "SELECT id FROM things WHERE id = 1",
                    transaction: db.Transaction
                )
            ),
            _ => things,
        };

    [SqlStoreOnly("The documented round trips are the SQL store's.")]
    public sealed class OnSqlStore
    {
        // MySqlConnector spends one round trip on resetting a pooled connection, and one on beginning the transaction.
        [Theory]
        [InlineData(Server.PostgreSql, "generated", 2)]
        [InlineData(Server.PostgreSql, "query", 4)]
        [InlineData(Server.PostgreSql, "join", 4)]
        [InlineData(Server.PostgreSql, "dapper", 7)]
        [InlineData(Server.MariaDb, "generated", 5)]
        [InlineData(Server.MariaDb, "query", 6)]
        [InlineData(Server.MariaDb, "join", 6)]
        [InlineData(Server.MariaDb, "dapper", 9)]
        public async Task A_patch_takes_the_documented_number_of_round_trips(Server server, string loader, int expected)
        {
            var database = await TestDatabase.CreateAsync(server, Thing.Schema);
            using var relay = new Relay(database);
            await using var api = await TestApi.StartAsync<Thing>(
                database,
                t => WithLoader(t, loader).AllowAll(),
                o => o.UseConnection(_ => Drivers.Connect(server, relay.ConnectionString))
            );
            await api.AcceptsAsync("{'qty':100}");
            var counts = new List<int>();

            // Commands that the driver pipelines can reach the relay apart, which only ever adds to a count.
            for (var qty = 2; qty < 30; qty++)
            {
                relay.RoundTrips = 0;
                await api.AcceptsAsync($"{{'qty':{qty}}}");
                counts.Add(relay.RoundTrips);
            }

            Assert.Equal(expected, counts.Min());
        }
    }
}
