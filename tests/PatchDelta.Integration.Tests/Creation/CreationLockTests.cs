using System.Collections.Concurrent;

namespace PatchDelta.Tests.Creation;

/// <summary>Two apps on one database, of which the first has a creation of "new" under way.</summary>
public class CreationLockTests
{
    private static readonly TimeSpan Patience = TimeSpan.FromMinutes(1);

    private readonly TaskCompletionSource _isHolding = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private readonly TaskCompletionSource _mayGoOn = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private readonly ConcurrentQueue<string> _calls = [];

    [Theory]
    [OnEachServer(Except = [Server.Sqlite, Server.SqlServer])]
    public async Task Only_the_same_key_waits_and_no_longer_than_the_time_out(Server server)
    {
        await using var settings = await StartAsync(server);
        await using var second = await Settings.StartAppAsync(settings.Database, Map, options: o =>
            o.LockTimeout = TimeSpan.FromSeconds(1)
        );
        var held = await HoldAsync(settings, "{'value':'x'}");

        (await SendAsync(second, "nex", "{'value':'y'}")).Is(201);
        (await SendAsync(second, "new", "{'value':'y'}")).Is(503);
        _mayGoOn.SetResult();

        (await held).Is(201);
        Assert.Equal(["new True", "nex True"], _calls);
        Assert.Equal(
            "new|x;nex|y",
            await settings.ReadAsync("SELECT name, value FROM settings WHERE version = 0 ORDER BY name")
        );
    }

    [Theory]
    [OnEachServer(Except = [Server.Sqlite, Server.SqlServer])]
    public async Task Another_tenant_that_waited_for_the_key_does_not_find_the_row(Server server)
    {
        await using var settings = await StartAsync(server);
        await using var second = await Settings.StartAppAsync(settings.Database, Map, options: o =>
            o.LockTimeout = Patience
        );
        var held = await HoldAsync(settings, "{'value':'x'}");

        var waiting = SendAsync(second, "new", "{'value':'y'}", "X-Tenant: b");
        await LetGoOnceOneWaitsAsync(settings.Database);

        Assert.Equal((201, 404), ((await held).Status, (await waiting).Status));
        Assert.Equal("a|x", await settings.ReadAsync("SELECT tenant, value FROM settings WHERE name = 'new'"));
    }

    [Theory]
    [OnEachServer(Except = [Server.Sqlite, Server.SqlServer])]
    public async Task A_creation_that_is_refused_leaves_the_key_to_the_next(Server server)
    {
        await using var settings = await StartAsync(server);
        await using var second = await Settings.StartAppAsync(settings.Database, Map, options: o =>
            o.LockTimeout = Patience
        );
        var held = await HoldAsync(settings, "{'value':'x','code':'taken'}");

        var waiting = SendAsync(second, "new", "{'value':'y'}");
        await LetGoOnceOneWaitsAsync(settings.Database);

        Assert.Equal((409, 201), ((await held).Status, (await waiting).Status));
        Assert.Equal("y", await settings.ReadAsync("SELECT value FROM settings WHERE name = 'new'"));
    }

    [Theory]
    [InlineData("NEW")]
    [InlineData("néw")]
    [InlineData("new%20")]
    public async Task Another_spelling_that_the_collation_takes_for_the_key_waits_and_patches(string spelling)
    {
        await using var settings = await StartAsync(Server.MariaDb);
        await using var second = await Settings.StartAppAsync(settings.Database, Map, options: o =>
            o.LockTimeout = Patience
        );
        var held = await HoldAsync(settings, "{'value':'x'}");

        var waiting = SendAsync(second, spelling, "{'weight':2}");
        await LetGoOnceOneWaitsAsync(settings.Database);

        Assert.Equal((201, 200), ((await held).Status, (await waiting).Status));
        Assert.Equal(
            "new|x|2",
            await settings.ReadAsync("SELECT name, value, weight FROM settings WHERE name = 'new'")
        );
    }

    [Theory]
    [OnEachServer(Except = [Server.Sqlite, Server.SqlServer])]
    public async Task A_client_that_disconnects_leaves_no_lock_on_a_pooled_connection(Server server)
    {
        await using var settings = await StartAsync(server);
        using var leaving = new CancellationTokenSource();
        var held = settings.Api.Client.AskAsync(
            "/settings/new",
            Requests.Body("{'value':'x'}"),
            ["X-Hold: yes"],
            cancellation: leaving.Token
        );
        await _isHolding.Task.WaitAsync(Patience);

        // The second app's connection is another than the first's, since that is still in use.
        await using var second = await Settings.StartAppAsync(settings.Database, Map, options: o =>
            o.LockTimeout = Patience
        );
        var waiting = SendAsync(second, "new", "{'value':'y'}");
        await UntilOneWaitsAsync(settings.Database);
        await leaving.CancelAsync();

        await Assert.ThrowsAnyAsync<OperationCanceledException>(() => held);
        (await waiting).Is(201);
    }

    private static Task<Answer> SendAsync(TestApi api, string name, string json, params string[] headers) =>
        api.Client.AskAsync($"/settings/{name}", Requests.Body(json), headers);

    private static async Task UntilOneWaitsAsync(TestDatabase database)
    {
        var waiters =
            database.Server == Server.MariaDb
                ? "SELECT COUNT(*) FROM information_schema.PROCESSLIST WHERE DB = DATABASE() AND STATE = 'User lock'"
                : "SELECT COUNT(*) FROM pg_stat_activity WHERE datname = current_database() AND wait_event = 'advisory'";
        using var patience = new CancellationTokenSource(Patience);
        while (await database.ReadAsync(waiters) == "0")
        {
            await Task.Delay(10, patience.Token);
        }
    }

    private async Task LetGoOnceOneWaitsAsync(TestDatabase database)
    {
        await UntilOneWaitsAsync(database);
        _mayGoOn.SetResult();
    }

    private Task<Settings> StartAsync(Server server) => Settings.StartAsync(server, Map, services: null);

    private async Task<Task<Answer>> HoldAsync(Settings settings, string json)
    {
        var held = settings.SendAsync("new", json, "X-Hold: yes");
        await _isHolding.Task.WaitAsync(Patience);
        return held;
    }

    private void Map(WebApplication app) =>
        app.MapPatch("/settings/{name}", async (Patch<Setting> patch, HttpRequest request) =>
            {
                _calls.Enqueue($"{patch.Original.Name} {patch.IsNew}");
                if (request.Headers.ContainsKey("X-Hold"))
                {
                    _isHolding.SetResult();
                    await _mayGoOn.Task.WaitAsync(Patience, patch.CancellationToken);
                }

                return await patch.SaveAsync();
            })
            .WithPatchDelta<Setting>(setting => Settings.Usual(setting));
}
