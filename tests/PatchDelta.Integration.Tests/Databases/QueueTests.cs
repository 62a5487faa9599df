using System.Collections.Concurrent;
using System.Data;
using System.Data.Common;

namespace PatchDelta.Tests;

public class QueueTests
{
    private const string ById = "SELECT * FROM things WHERE id = @id";

    private readonly TaskCompletionSource _holding = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private readonly TaskCompletionSource _release = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private readonly ConcurrentQueue<int> _handled = [];
    private readonly ConcurrentQueue<DbConnection> _connections = [];

    private int OpenConnections => _connections.Count(c => c.State != ConnectionState.Closed);

    [Theory]
    [InlineData(Server.PostgreSql, "generated")]
    [InlineData(Server.PostgreSql, "query")]
    [InlineData(Server.PostgreSql, "cache")]
    [InlineData(Server.MariaDb, "generated")]
    [InlineData(Server.MariaDb, "query")]
    public async Task Patches_of_a_busy_row_wait_in_order_with_no_connection(Server server, string loader)
    {
        await using var api = await StartAsync(server, loader, settings: "Maximum Pool Size=3");
        var queue = new QueueProbe(api);
        List<Task<Answer>> sent = [await HoldAsync(api)];
        for (var qty = 10; qty < 30; qty++)
        {
            sent.Add(api.SendAsync($"{{'qty':{qty}}}"));
            await queue.UntilAsync(sent.Count);
        }

        await QueueProbe.UntilAsync(() => OpenConnections == 1);
        (await api.Client.AskAsync("/things/2", Requests.Body("{'qty':9}"))).Is(200);
        _release.SetResult();

        Assert.All(await Task.WhenAll(sent), answer => answer.Is(200));
        Assert.Equal([0, 9, .. Enumerable.Range(10, 20)], _handled);
        Assert.Equal("29|22", await api.Database.ReadAsync("SELECT qty, version FROM things WHERE id = 1"));
        Assert.Equal((0, 0), queue.Size);
    }

    [Theory]
    [InlineData("dapper that writes")]
    [InlineData("query, then a write")]
    [InlineData("query, then a service that writes")]
    public async Task What_a_waiting_loader_wrote_is_kept_once(string loader)
    {
        await using var api = await StartAsync(Server.PostgreSql, loader);
        await api.Database.RunAsync("CREATE TABLE visits (n INTEGER)");
        var holder = await HoldAsync(api);
        var waiter = api.SendAsync("{'qty':9}");
        var queue = new QueueProbe(api);
        while (queue.Size.Turns < 2 && await CountLockWaitsAsync(api) == "0" && !waiter.IsCompleted) { }

        _release.SetResult();

        Assert.All(await Task.WhenAll(holder, waiter), answer => answer.Is(200));
        Assert.Equal("2", await api.Database.ReadAsync("SELECT count(*) FROM visits"));
        Assert.Equal((0, 0), queue.Size);
    }

    [Theory]
    [InlineData("generated")]
    [InlineData("query")]
    public async Task A_cancelled_patch_leaves_the_line_from_any_place(string loader)
    {
        await using var api = await StartAsync(Server.PostgreSql, loader);
        var queue = new QueueProbe(api);
        using var leave = new CancellationTokenSource();
        List<Task<Answer>> sent = [await HoldAsync(api)];
        for (var qty = 11; qty <= 15; qty++)
        {
            var cancellation = qty % 2 == 1 ? leave.Token : default;
            sent.Add(
                api.Client.AskAsync(TestApi.Path, Requests.Body($"{{'qty':{qty}}}"), null, cancellation: cancellation)
            );
            await queue.UntilAsync(sent.Count);
        }

        await leave.CancelAsync();
        await queue.UntilAsync(3);
        var late = api.SendAsync("{'qty':16}");
        await queue.UntilAsync(4);
        _release.SetResult();

        Assert.All(await Task.WhenAll(sent[0], sent[2], sent[4], late), answer => answer.Is(200));
        Assert.Equal([0, 12, 14, 16], _handled);
        Assert.Equal((0, 0), queue.Size);
    }

    [Fact]
    public async Task A_patch_whose_turn_does_not_come_is_asked_to_retry_and_never_connects()
    {
        await using var api = await StartAsync(Server.PostgreSql, timeout: TimeSpan.FromMilliseconds(100));
        var holder = await HoldAsync(api);

        var answers = await Task.WhenAll(Enumerable.Range(0, 20).Select(_ => api.SendAsync("{'qty':9}")));

        Assert.All(answers, answer => Assert.Equal("unavailable", answer.Is(503).Code));
        Assert.Equal(20, api.Logs.Count(line => line.Contains("lock_timeout", StringComparison.Ordinal)));
        Assert.Equal((1, 1), new QueueProbe(api).Size);
        _release.SetResult();
        (await holder).Is(200);
        Assert.Equal((0, 0), new QueueProbe(api).Size);
    }

    [Fact]
    public async Task Cancellations_and_time_outs_that_race_with_the_turn_leave_nothing_behind()
    {
        await using var api = await StartAsync(Server.PostgreSql, timeout: TimeSpan.FromMilliseconds(15));

        await Parallel.ForAsync(0, 600, new ParallelOptions { MaxDegreeOfParallelism = 24 }, async (i, _) =>
        {
            using var leave = new CancellationTokenSource(i % 3 == 0 ? i % 20 : Timeout.Infinite);
            var body = Requests.Body($"{{'qty':{i + 10}}}");
            Task sending = api.Client.AskAsync($"/things/{1 + (i % 2)}", body, cancellation: leave.Token);
            await sending.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        });

        await QueueProbe.UntilAsync(() => new QueueProbe(api).Size == (0, 0) && OpenConnections == 0);
        Assert.Equal("9", (await api.AcceptsAsync("{'qty':9}"))["qty"]);
    }

    [Fact]
    public async Task The_database_gets_only_the_time_that_the_queue_left()
    {
        var given = new ConcurrentQueue<int>();
        await using var api = await Thing.StartWithHandlerAsync(
            async (Patch<Thing> patch) =>
            {
                const string Setting = "SELECT setting::int FROM pg_settings WHERE name = 'lock_timeout'";
                given.Enqueue(await patch.Connection.ExecuteScalarAsync<int>(Setting));
                return await HandleAsync(patch);
            },
            server: Server.PostgreSql,
            options: o => o.LockTimeout = TimeSpan.FromSeconds(64)
        );
        var holder = await HoldAsync(api);
        var waiter = api.SendAsync("{'qty':9}");
        await new QueueProbe(api).UntilAsync(2);

        _release.SetResult();
        await Task.WhenAll(holder, waiter);

        Assert.Equal(64_000, given.First());
        Assert.InRange(given.Last(), 1, 62_000);
    }

    [Fact]
    public async Task Two_tenants_databases_have_a_line_each()
    {
        await using var other = await TestDatabase.CreateAsync(Server.PostgreSql, Thing.Schema);
        var database = await TestDatabase.CreateAsync(Server.PostgreSql, Thing.Schema);
        var tenant = database;
        await using var api = await TestApi.StartAsync(
            database,
            app => app.MapPatch("/things/{id}", HandleAsync).WithPatchDelta<Thing>(t => t.AllowAll()),
            o => o.UseConnection(_ => tenant.Connect())
        );
        var holder = await HoldAsync(api);

        tenant = other;
        await api.AcceptsAsync("{'qty':9}");

        _release.SetResult();
        (await holder).Is(200);
        Assert.Equal("9", await other.ReadAsync("SELECT qty FROM things WHERE id = 1"));
    }

    [Fact]
    public async Task A_caller_does_not_wait_for_a_row_outside_its_scope()
    {
        await using var api = await Thing.StartWithHandlerAsync(
            HandleAsync,
            t => t.AllowAll().Scope(x => x.Owner, http => http.User.Identity.Name),
            Server.PostgreSql
        );
        var holder = api.SendAsync("{'qty':0}", "X-User: ada");
        await _holding.Task;

        (await api.SendAsync("{'qty':9}", "X-User: bob")).Is(404);

        _release.SetResult();
        (await holder).Is(200);
    }

    [Fact]
    public async Task Two_spellings_of_one_key_lose_no_update()
    {
        const string Schema =
            "CREATE TABLE things (id VARCHAR(9) PRIMARY KEY, qty INTEGER, version INTEGER); INSERT INTO things VALUES ('ab', 0, 0)";
        await using var api = await TestApi.StartAsync<Coded>(
            await TestDatabase.CreateAsync(Server.MariaDb, Schema),
            t => t.AllowAll()
        );
        string[] keys = ["ab", "AB", "aB"];

        var answers = await Task.WhenAll(
            Enumerable
                .Range(1, 30)
                .Select(i => api.Client.AskAsync($"/things/{keys[i % 3]}", Requests.Body($"{{'qty':{i}}}")))
        );

        Assert.All(answers, answer => answer.Is(200));
        Assert.Equal("30", await api.Database.ReadAsync("SELECT version FROM things"));
    }

    private static Task<string> CountLockWaitsAsync(TestApi api) =>
        api.Database.ReadAsync(
            "SELECT count(*) FROM pg_stat_activity WHERE datname = current_database() AND wait_event_type = 'Lock'"
        );

    private static async Task<Thing?> LoadAsync(LoadContext<Thing> db, string loader)
    {
        const string Visit = "INSERT INTO visits VALUES (1)";
        var key = new { id = db.Route<int>("id") };
        if (loader == "cache")
        {
            return new Thing { Id = key.id };
        }

        var found = loader.StartsWith("dapper", StringComparison.Ordinal)
            ? await db.Connection.QuerySingleAsync<Thing>(ById, key, db.Transaction)
            : await db.QueryAsync(ById, key);
        if (loader.Contains("service", StringComparison.Ordinal))
        {
            await db.HttpContext.RequestServices.GetRequiredService<DbConnection>().ExecuteAsync(Visit);
        }
        else if (loader.Contains("write", StringComparison.Ordinal))
        {
            await db.Connection.ExecuteAsync(Visit, transaction: db.Transaction);
        }

        return found;
    }

    /// <summary>A patch to zero keeps its lock until it is released.</summary>
    private async Task<IResult> HandleAsync(Patch<Thing> patch)
    {
        _handled.Enqueue(patch.Updated.Qty);
        if (patch.Updated.Qty == 0)
        {
            _holding.SetResult();
            await _release.Task;
        }

        return await patch.SaveAsync();
    }

    private async Task<Task<Answer>> HoldAsync(TestApi api)
    {
        var holder = api.SendAsync("{'qty':0}");
        Assert.Same(_holding.Task, await Task.WhenAny(_holding.Task, holder));
        return holder;
    }

    private async Task<TestApi> StartAsync(
        Server server,
        string loader = "generated",
        string settings = "",
        TimeSpan? timeout = null
    )
    {
        TestApi api = null;
        api = await Thing.StartWithHandlerAsync(
            HandleAsync,
            t => (loader == "generated" ? t : t.Load(db => LoadAsync(db, loader))).AllowAll(),
            server,
            settings,
            o =>
            {
                o.LockTimeout = timeout ?? TimeSpan.FromMinutes(1);
                o.UseConnection(_ =>
                {
                    var connection = api.Database.Connect();
                    _connections.Enqueue(connection);
                    return connection;
                });
            }
        );
        return api;
    }

    [Table("things")]
    private sealed record Coded(string Id, int Qty, [property: DeltaObjectVersion] int Version);

    [SqlStoreOnly("On EF Core, a loader that has begun the transaction keeps it, and waits in the database.")]
    public sealed class OnSqlStore
    {
        [Theory]
        [InlineData(Server.PostgreSql)]
        [InlineData(Server.MariaDb)]
        public Task A_loader_that_used_the_connection_waits_without_it(Server server) =>
            new QueueTests().Patches_of_a_busy_row_wait_in_order_with_no_connection(server, "dapper");
    }
}
