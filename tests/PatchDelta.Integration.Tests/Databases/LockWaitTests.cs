using System.Data;
using System.Data.Common;

namespace PatchDelta.Tests;

public class LockWaitTests
{
    [Fact]
    public async Task A_patch_does_not_wait_for_an_open_transaction_that_refers_to_its_row()
    {
        await using var api = await Thing.StartAsync(server: Server.PostgreSql);
        await api.Database.RunAsync("CREATE TABLE parts (thing INTEGER REFERENCES things)");
        await using var other = api.Database.Connect();
        await other.OpenAsync();
        await other.ExecuteAsync("BEGIN; INSERT INTO parts VALUES (1)");

        await api.AcceptsAsync("{'qty':9}");
    }

    // The driver never gives up here, so only the lock time-out can end the wait.
    [Theory]
    [InlineData(Server.PostgreSql, false)]
    [InlineData(Server.PostgreSql, true)]
    [InlineData(Server.MariaDb, false)]
    [InlineData(Server.MariaDb, true)]
    public async Task A_table_lock_is_awaited_only_so_long(Server server, bool hasLoader)
    {
        await using var api = await TestApi.StartAsync<Thing>(
            await TestDatabase.CreateAsync(server, Thing.Schema, "Command Timeout=0"),
            t => (hasLoader ? t.Load(LoadAsync) : t).AllowAll(),
            o => o.LockTimeout = TimeSpan.FromMilliseconds(200)
        );
        await using var other = api.Database.Connect();
        await other.OpenAsync();
        await other.ExecuteAsync(server == Server.MariaDb ? "LOCK TABLES things WRITE" : "BEGIN; LOCK TABLE things");

        var answer = await api.SendAsync("{'qty':9}");

        await other.ExecuteAsync(server == Server.MariaDb ? "UNLOCK TABLES" : "ROLLBACK");
        answer.Is(503);
        await api.AcceptsAsync("{'qty':9}");

        static Task<Thing> LoadAsync(LoadContext<Thing> db) =>
            db.Connection.QuerySingleAsync<Thing>("SELECT id FROM things WHERE id = 1", transaction: db.Transaction);
    }

    [Theory]
    [InlineData(Server.PostgreSql, "55P03")]
    [InlineData(Server.MariaDb, "1205")]
    public async Task The_lock_time_out_ends_the_wait_rather_than_a_shorter_command_time_out(Server server, string code)
    {
        var database = await TestDatabase.CreateAsync(server, Thing.Schema);
        await using var api = await TestApi.StartAsync<Thing>(
            database,
            t => t.AllowAll(),
            o =>
            {
                o.LockTimeout = TimeSpan.FromSeconds(4);
                o.UseConnection(_ => Drivers.Connect(server, database.ConnectionString + ";Command Timeout=3"));
            }
        );
        await using var other = database.Connect();
        await other.OpenAsync();
        await using var holder = await other.BeginTransactionAsync();
        await other.ExecuteAsync("UPDATE things SET qty = 5 WHERE id = 1", transaction: holder);

        (await api.SendAsync("{'qty':9}")).Is(503);

        Assert.Contains(api.Logs, line => line.Contains(code, StringComparison.Ordinal));
    }

    [Fact]
    public async Task A_connection_that_was_made_for_the_request_ends_with_it()
    {
        var database = await TestDatabase.CreateAsync(Server.Sqlite, Thing.Schema);
        var made = new List<DbConnection>();
        await using var api = await TestApi.StartAsync<Thing>(
            database,
            t => t.AllowAll(),
            o =>
                o.UseConnection(_ =>
                {
                    made.Add(database.Connect());
                    made[^1].Open();
                    return made[^1];
                })
        );

        await api.AcceptsAsync("{'qty':8}");
        (await api.GetAsync()).Is(200);

        Assert.Equal(3, made.Count);
        await QueueProbe.UntilAsync(() => made.TrueForAll(c => c.State == ConnectionState.Closed));
    }

    [SqlStoreOnly("ContextTests has the case of a connection that a context is given.")]
    public sealed class OnSqlStore
    {
        [Theory]
        [InlineData(Server.Sqlite, false)]
        [InlineData(Server.Sqlite, true)]
        [InlineData(Server.PostgreSql, false)]
        [InlineData(Server.PostgreSql, true)]
        [InlineData(Server.MariaDb, false)]
        [InlineData(Server.MariaDb, true)]
        public async Task A_borrowed_connection_is_left_as_it_was_found(Server server, bool isOpen)
        {
            var database = await TestDatabase.CreateAsync(server, Thing.Schema);
            var borrowed = database.Connect();
            await using var api = await TestApi.StartAsync<Thing>(
                database,
                t => t.AllowAll(),
                o => o.UseConnection(_ => borrowed)
            );
            await using var owner = borrowed;
            var isDisposed = false;
            borrowed.Disposed += (_, _) => isDisposed = true;
            await (isOpen ? borrowed.OpenAsync() : Task.CompletedTask);
            var timeouts = database.Pick(
                "SELECT '1'",
                "SHOW lock_timeout",
                "SELECT CONCAT(@@innodb_lock_wait_timeout, ' ', @@lock_wait_timeout)",
                ""
            );
            var before = await borrowed.ExecuteScalarAsync<string>(timeouts);

            await api.AcceptsAsync("{'qty':8}");
            Assert.Equal("8", (await api.GetAsync()).Is(200)["qty"]);
            (await api.SendAsync("{'qty':'x'}")).Is(422);
            await api.AcceptsAsync("{'qty':9}");

            Assert.Equal((isOpen, false), (borrowed.State == ConnectionState.Open, isDisposed));
            Assert.Equal(before, await borrowed.ExecuteScalarAsync<string>(timeouts));
        }
    }
}
