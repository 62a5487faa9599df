using System.Data.Common;

namespace PatchDelta.Tests;

[Collection<Alone>]
public class FaultTests
{
    private const string OneConnection = "Maximum Pool Size=1";
    private const string Row = "SELECT qty, score FROM things WHERE id = 1";

    [Theory]
    [InlineData(Server.PostgreSql)]
    [InlineData(Server.MariaDb)]
    public async Task A_database_that_dies_in_mid_request_keeps_what_was_acknowledged_and_service_resumes(Server server)
    {
        Repository.Require("PATCHDELTA_SERVERS");
        await using var api = await Thing.StartWithHandlerAsync(
            async (Patch<Thing> patch) =>
            {
                await WriteMoreAsync(patch);
                await Repository.RunAsync("bash", "tests/with-databases.sh", "--stop", server.ToString());
                return await patch.SaveAsync();
            },
            server: server,
            settings: OneConnection
        );
        (await PatchPlainAsync(api, 2)).Is(200);

        try
        {
            Assert.Equal("1", (await api.SendAsync("{'qty':3}")).Is(503).Header("Retry-After"));
            Assert.Equal("unavailable", (await PatchPlainAsync(api, 4)).Is(503).Code);
        }
        finally
        {
            await Repository.RunAsync("bash", "tests/with-databases.sh", "--start", server.ToString());
        }

        Assert.Equal("2|5", await api.Database.ReadAsync(Row));
        (await PatchPlainAsync(api, 5)).Is(200);
    }

    [Theory]
    [InlineData(Server.PostgreSql)]
    [InlineData(Server.MariaDb)]
    public async Task A_connection_that_breaks_during_commit_says_that_the_outcome_is_unknown(Server server)
    {
        var database = await TestDatabase.CreateAsync(server, Thing.Schema);
        using var relay = new Relay(database) { BreaksAtCommit = true };
        await using var api = await TestApi.StartAsync<Thing>(
            database,
            t => t.AllowAll(),
            o => o.UseConnection(_ => Drivers.Connect(server, relay.ConnectionString + ";" + OneConnection))
        );

        var answer = (await api.SendAsync("{'qty':9}")).Is(500);

        Assert.Equal(
            ("outcome_unknown", null, "9|5"),
            (answer.Code, answer.Header("Retry-After"), await database.ReadAsync(Row))
        );
        relay.BreaksAtCommit = false;
        await api.AcceptsAsync("{'qty':10}");
    }

    [Theory]
    [OnEachServer]
    public async Task A_client_that_disconnects_or_a_handler_that_throws_leaks_nothing_from_a_pool_of_one(Server server)
    {
        var (entered, left) = (new TaskCompletionSource(), new TaskCompletionSource());
        await using var api = await Thing.StartWithHandlerAsync(
            async (Patch<Thing> patch, HttpContext http) =>
            {
                await WriteMoreAsync(patch);
                if (patch.Updated.Qty == 13)
                {
                    throw new InvalidDataException();
                }

                entered.SetResult();
                await Task.Delay(Timeout.Infinite, http.RequestAborted)
                    .ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
                await Assert.ThrowsAnyAsync<OperationCanceledException>(patch.SaveAsync);
                left.SetResult();
                return Results.BadRequest();
            },
            server: server,
            settings: OneConnection
        );
        using var client = new CancellationTokenSource();

        Assert.IsType<InvalidDataException>(await api.ThrowsAsync("{'qty':13}"));
        var abandoned = api.Client.AskAsync(TestApi.Path, Requests.Body("{'qty':9}"), cancellation: client.Token);
        await entered.Task;
        await client.CancelAsync();
        await Assert.ThrowsAnyAsync<OperationCanceledException>(() => abandoned);
        await left.Task.WaitAsync(TimeSpan.FromSeconds(30));

        Assert.Equal("1|5", await api.Database.ReadAsync(Row));
        (await PatchPlainAsync(api, 2)).Is(200);
    }

    [Theory]
    [InlineData(
        Server.PostgreSql,
        "SELECT count(*) FROM pg_stat_activity WHERE wait_event_type = 'Lock' AND datname = current_database()"
    )]
    [InlineData(
        Server.MariaDb,
        "SELECT count(*) FROM information_schema.processlist WHERE db = DATABASE() AND info LIKE '%FOR UPDATE'"
    )]
    public async Task Cancellation_reaches_a_statement_that_waits_for_a_lock(Server server, string waiting)
    {
        await using var api = await Thing.StartAsync(
            options: o => o.LockTimeout = TimeSpan.FromMinutes(5),
            server: server
        );
        await using var other = api.Database.Connect();
        await other.OpenAsync();
        await using var holder = await other.BeginTransactionAsync();
        await other.ExecuteAsync("UPDATE things SET tier = 'held'", transaction: holder);
        using var client = new CancellationTokenSource();

        var abandoned = api.Client.AskAsync(TestApi.Path, Requests.Body("{'qty':9}"), cancellation: client.Token);
        await UntilAsync("1");
        await client.CancelAsync();

        await UntilAsync("0");
        await Assert.ThrowsAnyAsync<OperationCanceledException>(() => abandoned);

        async Task UntilAsync(string count)
        {
            // Shorter than the drivers' own command time-out, which would also end the wait.
            using var patience = new CancellationTokenSource(TimeSpan.FromSeconds(20));
            while (await api.Database.ReadAsync(waiting) != count)
            {
                await Task.Delay(20, patience.Token);
            }
        }
    }

    private static Task<int> WriteMoreAsync(Patch<Thing> patch) =>
        patch.Connection.ExecuteAsync("UPDATE things SET score = -1", transaction: patch.Transaction);

    private static Task<Answer> PatchPlainAsync(TestApi api, int qty) =>
        api.Client.AskAsync("/plain/1", Requests.Body($"{{'qty':{qty}}}"));

    [Collection<Alone>]
    [SqlStoreOnly("The app that it kills runs on the SQL store.")]
    public sealed class OnSqlStore
    {
        [Theory]
        [OnEachServer]
        public async Task An_app_that_is_killed_in_mid_request_leaves_no_half_patch_and_no_lock(Server server)
        {
            await using var database = await TestDatabase.CreateAsync(server, ConcurrencyTests.Schema);
            await using var doomed = await AppProcess.StartCounterAsync(database);
            (await doomed.Client.AskAsync("/increment/generated/1", Requests.Body("{'note':'kept'}"))).Is(200);
            var hanging = doomed.Client.AskAsync("/hang/1", Requests.Body("{'note':'lost'}"));
            await doomed.LineWithAsync("hanging");

            await doomed.KillAsync();

            await Assert.ThrowsAsync<HttpRequestException>(() => hanging);
            await using var next = await AppProcess.StartCounterAsync(database);
            Assert.Equal(
                """{"id":1,"note":"kept","total":2}""",
                (await next.Client.AskAsync("/increment/generated/1", Requests.Body("{}"))).Text
            );
        }

        [Theory]
        [OnEachServer]
        public async Task A_pool_of_one_serves_a_loader_that_has_its_own_connection_or_the_injected_one(Server server)
        {
            var database = await TestDatabase.CreateAsync(server, Thing.Schema, OneConnection);
            var things = new SqlTable<Thing>(TestDatabase.SnakeCase());
            await using var api = await TestApi.StartAsync(database, app =>
            {
                app.MapPatchDelta<Thing>("/0", t => t.AllowAll()
                        .Load(async _ =>
                        {
                            await using var own = database.Connect();
                            return await things.FindAsync(own, 1);
                        }));
                app.MapPatchDelta<Thing>("/1", t => t.AllowAll()
                        .Load(async db =>
                        {
                            var injected = db.HttpContext.RequestServices.GetRequiredService<DbConnection>();
                            await injected.OpenAsync();
                            return await things.FindAsync(injected, 1);
                        }));
            });

            var answers = await Task.WhenAll(
                Enumerable.Range(10, 16).Select(i => api.Client.AskAsync($"/{i % 2}", Requests.Body($"{{'qty':{i}}}")))
            );

            Assert.All(answers, answer => answer.Is(200));
            Assert.Equal("17", await database.ReadAsync("SELECT version FROM things WHERE id = 1"));
        }
    }
}
