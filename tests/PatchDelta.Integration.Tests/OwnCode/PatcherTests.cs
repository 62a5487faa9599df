using System.Collections.Concurrent;
using System.Security.Claims;

namespace PatchDelta.Tests;

public class PatcherTests
{
    private const string Quantities = "SELECT qty FROM things ORDER BY id";

    [Theory]
    [OnEachServer]
    public async Task In_a_request_it_answers_as_an_endpoint_does(Server server)
    {
        await using var api = await StartAsync(t => t.Allow(x => x.Qty), server);
        var before = await api.GetAsync();

        await api.RejectsAsync("{'qty':'many','name':'x'}", "/name read_only, /qty invalid_format");
        (await api.Client.AskAsync("/things/9", Requests.Body("{}"))).Is(404);
        (await api.Client.AskAsync(TestApi.Path, Requests.Verbatim("{}", "text/plain"))).Is(415);
        var saved = await api.AcceptsAsync("[{'op':'replace','path':'/qty','value':9}]", $"If-Match: {before.ETag}");
        (await api.SendAsync("{'qty':10}", $"If-Match: {before.ETag}")).Is(412);

        var after = await api.GetAsync();
        Assert.Equal((after.Text, after.ETag), (saved.Text, saved.ETag));
        Assert.Equal("9;2", await api.Database.ReadAsync(Quantities));
    }

    [Theory]
    [OnEachServer]
    public async Task One_scope_runs_commands_one_after_another_with_no_request(Server server)
    {
        await using var api = await StartAsync(t => t.Allow(x => x.Qty, x => x.Tier), server);
        await api.Database.RunAsync("CREATE UNIQUE INDEX one_tier ON things (tier)");
        await using var scope = api.App.Services.CreateAsyncScope();
        var patcher = scope.ServiceProvider.GetRequiredService<IPatcher<Thing>>();

        var first = await patcher.PatchAsync(new PatchCommand(1, """{"qty":7}"""));
        var clash = await patcher.PatchAsync(new PatchCommand(1, """{"qty":0,"tier":"b"}"""));
        var second = await patcher.PatchAsync(
            new PatchCommand("2", JArray.Parse("[{op:'replace',path:'/qty',value:8}]"))
        );
        var third = await patcher.PatchAsync(
            new PatchCommand(new { Id = 1L }, """{"qty":9}""") { IfMatch = first.ETag }
        );
        var stale = await patcher.PatchAsync(new PatchCommand(1, """{"qty":0}""") { IfMatch = first.ETag });

        Assert.Equal([200, 409, 200, 200, 412], new[] { first, clash, second, third, stale }.Select(r => r.StatusCode));
        Assert.Equal(((await api.GetAsync()).ETag, 9, null), (third.ETag, third.Entity.Qty, stale.ETag));
        Assert.Equal("9;8", await api.Database.ReadAsync(Quantities));
    }

    [Theory]
    [InlineData(9, "{}", "not_found")]
    [InlineData("no number", "{}", "not_found")]
    [InlineData(long.MaxValue, "{}", "not_found")]
    [InlineData(1, "{", "malformed_json")]
    [InlineData(
        1,
        """{"qty":5,"name":"far beyond the limit of sixty-four bytes that this app has set"}""",
        "too_large"
    )]
    public async Task A_command_is_refused_as_its_request_would_be(object key, string json, string code)
    {
        await using var api = await StartAsync(t => t.AllowAll(), options: o => o.MaxBodyBytes = 64);

        var result = await RunAsync(api, new PatchCommand(key, json));

        Assert.Equal((await api.Client.AskAsync($"/plain/{key}", Requests.Verbatim(json))).Status, result.StatusCode);
        Assert.Equal((false, code), (result.Succeeded, result.ErrorCode));
        Assert.Equal("1;2", await api.Database.ReadAsync(Quantities));
    }

    [Fact]
    public async Task A_refusal_lists_its_violations_with_their_rules()
    {
        await using var api = await TestApi.StartAsync(
            await TestDatabase.CreateAsync(Server.Sqlite, Thing.Schema),
            _ => { },
            services: s => s.AddPatcher<Stock>(stock => stock.From<Thing>(t => new Stock(t.Name, t.Qty)).AllowAll())
        );
        await using var scope = api.App.Services.CreateAsyncScope();

        var result = await scope
            .ServiceProvider.GetRequiredService<IPatcher<Stock>>()
            .PatchAsync(new PatchCommand(1, """{"name":"too long","qty":11}"""));

        Assert.Equal(
            ["/name invalid maxLength [max, 5] Long.", "/qty invalid range [min, 1][max, 10] Much."],
            result.Violations.Select(v => $"{v.Pointer} {v.Code} {v.Rule} {string.Concat(v.Params)} {v.Detail}")
        );
    }

    [Fact]
    public async Task A_scope_sees_the_commands_user_and_If_Match_can_be_required()
    {
        await using var api = await StartAsync(t =>
            t.Allow(x => x.Qty).RequireIfMatch().Scope(x => x.Owner, http => http.User.Identity?.Name)
        );
        var tag = (await api.GetAsync()).ETag;

        Assert.Equal(
            404,
            (
                await RunAsync(api, new PatchCommand(1, """{"qty":7}""") { User = Named("bob"), IfMatch = tag })
            ).StatusCode
        );
        Assert.False((await RunAsync(api, new PatchCommand(1, """{"qty":7}""") { IfMatch = tag })).Succeeded);
        Assert.Equal(
            428,
            (await RunAsync(api, new PatchCommand(1, """{"qty":7}""") { User = Named("ada") })).StatusCode
        );
        Assert.Equal("1;2", await api.Database.ReadAsync(Quantities));

        Assert.True(
            (await RunAsync(api, new PatchCommand(1, """{"qty":7}""") { User = Named("ada"), IfMatch = tag })).Succeeded
        );
        Assert.Equal("7;2", await api.Database.ReadAsync(Quantities));
    }

    [Fact]
    public async Task The_accessor_shows_the_commands_user_and_afterwards_the_requests_again()
    {
        var seen = new List<string?>();
        await using var api = await TestApi.StartAsync(
            await TestDatabase.CreateAsync(Server.Sqlite, Thing.Schema),
            app => app.MapGet("/things/1", async (IPatcher<Thing> patcher, IServiceProvider services) =>
                {
                    await patcher.PatchAsync(new PatchCommand(1, """{"qty":7}""") { User = Named("bob") });
                    See(services);
                }),
            services: s =>
                s.AddHttpContextAccessor().AddPatcher<Thing>(t => t.AllowAll().BeforeSave(patch => See(patch.Services)))
        );

        (await api.GetAsync("X-User: ada")).Is(200);

        Assert.Equal(["bob", "ada"], seen);

        void See(IServiceProvider services) =>
            seen.Add(services.GetRequiredService<IHttpContextAccessor>().HttpContext?.User.Identity?.Name);
    }

    [Fact]
    public async Task A_keyed_patcher_has_rules_of_its_own()
    {
        await using var api = await StartAsync(
            t => t.Allow(x => x.Name),
            services: s => s.AddPatcher<Thing>("stock", t => t.Allow(x => x.Qty))
        );
        await using var scope = api.App.Services.CreateAsyncScope();
        var command = new PatchCommand(1, """{"qty":7}""");

        Assert.Equal("read_only", Assert.Single((await RunAsync(api, command)).Violations).Code);
        Assert.Empty(
            (
                await scope.ServiceProvider.GetRequiredKeyedService<IPatcher<Thing>>("stock").PatchAsync(command)
            ).Violations
        );

        Assert.Equal("7;2", await api.Database.ReadAsync(Quantities));
    }

    [Theory]
    [OnEachServer]
    public async Task Commands_and_requests_for_one_row_take_turns(Server server)
    {
        await using var api = await StartAsync(
            t => t.Allow(x => x.Name).BeforeSave(patch => patch.Set(x => x.Qty, patch.Original.Qty + 1)),
            server,
            o => o.LockTimeout = TimeSpan.FromMinutes(1)
        );

        var statuses = await Task.WhenAll(
            Enumerable
                .Range(0, 20)
                .Select(i =>
                    Task.Run(async () =>
                        i % 2 == 0
                            ? (await api.SendAsync($"{{'name':'{i}'}}")).Status
                            : (await RunAsync(api, new PatchCommand(1, $$"""{"name":"{{i}}"}"""))).StatusCode
                    )
                )
        );

        Assert.All(statuses, status => Assert.Equal(200, status));
        Assert.Equal("21;2", await api.Database.ReadAsync(Quantities));
    }

    [Fact]
    public async Task A_cancelled_command_or_one_whose_key_lacks_a_part_throws_and_stores_nothing()
    {
        using var stop = new CancellationTokenSource();
        await using var api = await StartAsync(t => t.AllowAll().BeforeSave(_ => stop.CancelAsync()));

        await Assert.ThrowsAsync<ArgumentException>(() => RunAsync(api, new PatchCommand(new { Number = 1 }, "{}")));
        await Assert.ThrowsAnyAsync<OperationCanceledException>(() =>
            RunAsync(api, new PatchCommand(1, """{"qty":7}"""), stop.Token)
        );

        Assert.Equal("1;2", await api.Database.ReadAsync(Quantities));
    }

    [Theory]
    [InlineData("nothing allowed", "Allow")]
    [InlineData("no database", "A patcher has no handler")]
    [InlineData("twice", "registered more than once")]
    public async Task A_mistake_stops_the_app_at_start_up(string mistake, string message)
    {
        var error = await Assert.ThrowsAsync<InvalidOperationException>(() =>
            mistake switch
            {
                "nothing allowed" => StartAsync(_ => { }),
                "no database" => StartAsync(t => t.AllowAll().WithoutDatabase()),
                _ => StartAsync(t => t.AllowAll(), services: s => s.AddPatcher<Thing>(t => t.AllowAll())),
            }
        );

        Assert.Contains("- IPatcher<Thing>: ", error.Message);
        Assert.Contains(message, error.Message);
    }

    [Fact]
    public async Task The_check_against_the_database_covers_patchers()
    {
        await using var api = await StartAsync(t => t.AllowAll());
        await api.Database.RunAsync("ALTER TABLE things DROP COLUMN tier");

        var error = await Assert.ThrowsAsync<InvalidOperationException>(() => api.App.CheckPatchDeltaAsync());

        Assert.Contains("IPatcher<Thing>", error.Message);
    }

    [Fact]
    public async Task Each_command_is_measured_under_the_patchers_name()
    {
        await using var api = await StartAsync(t => t.AllowAll());
        var measurements = new ConcurrentQueue<string>();
        using var meter = RequestMeter.Listen(api, measurements);

        foreach (var json in new[] { """{"qty":7}""", "{}", """{"qty":"x"}""" })
        {
            await RunAsync(api, new PatchCommand(1, json));
        }

        Assert.Equal(
            ["IPatcher<Thing> saved", "IPatcher<Thing> unchanged", "IPatcher<Thing> validation_failed"],
            measurements
        );
    }

    private static ClaimsPrincipal Named(string name) => new(new ClaimsIdentity([new(ClaimTypes.Name, name)], "test"));

    private static async Task<PatchResult<Thing>> RunAsync(
        TestApi api,
        PatchCommand command,
        CancellationToken cancellation = default
    )
    {
        await using var scope = api.App.Services.CreateAsyncScope();
        return await scope.ServiceProvider.GetRequiredService<IPatcher<Thing>>().PatchAsync(command, cancellation);
    }

    private static async Task<TestApi> StartAsync(
        Action<PatchEndpointBuilder<Thing>> rules,
        Server server = Server.Sqlite,
        Action<PatchDeltaOptions>? options = null,
        Action<IServiceCollection>? services = null
    ) =>
        await TestApi.StartAsync(
            await TestDatabase.CreateAsync(server, Thing.Schema),
            app =>
            {
                TestApi.MapGet<Thing>(app);
                app.MapPatch("/things/{id}", (IPatcher<Thing> patcher, HttpContext http) => patcher.PatchAsync(http));
                app.MapPatchDelta<Thing>("/plain/{id}", t => t.AllowAll());
            },
            options,
            all =>
            {
                all.AddPatcher(rules);
                services?.Invoke(all);
            }
        );

    private sealed record Stock(
        [MaxLength(5, ErrorMessage = "Long.")] string Name,
        [Range(1, 10, ErrorMessage = "Much.")] int Qty
    );
}
