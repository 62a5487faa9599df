using System.Text.Json.Serialization;
using Microsoft.AspNetCore.Mvc;
using PatchDelta.Tests.Controllers;

#pragma warning disable CA1822 // MVC passes over static methods.

namespace PatchDelta.Tests;

/// <summary>PUT endpoints with <c>AsReplacement()</c>.</summary>
public class ReplacementTests
{
    private const string Path = TestApi.Path;
    private const string Everything = "SELECT * FROM things ORDER BY id";
    private const string OtherThing = "2|two|NULL|2|b|bob|NULL|NULL|NULL|0|8|1";

    [Theory]
    [OnEachServer]
    public async Task Members_that_are_left_out_become_null_unless_the_caller_cannot_write_them(Server server)
    {
        await using var api = await StartAsync<Thing>(Thing.Schema, t => t.AllowAllExcept(x => x.Owner), server);

        (await api.Client.ReplaceAsync(Path, "{'name':'new','qty':3}")).Is(200);

        Assert.Equal(
            $"1|new|NULL|3|NULL|ada|s3cret|1234|n|5|7|2;{OtherThing}",
            await api.Database.ReadAsync(Everything)
        );
    }

    [Fact]
    public async Task A_member_that_cannot_be_null_must_be_sent_and_is_reported_with_the_other_errors()
    {
        await using var api = await StartAsync<Thing>(Thing.Schema, t => t.AllowAll());
        await api.Database.RunAsync("UPDATE things SET qty = 0");

        var answer = await RejectsAsync(
            api,
            "{'score':9}",
            "/name null_not_allowed, /qty null_not_allowed, /score read_only"
        );

        Assert.Contains("Must be sent, because this request replaces", answer.Text);
    }

    [Fact]
    public async Task A_member_under_a_policy_is_cleared_only_for_a_caller_who_meets_it()
    {
        await using var api = await StartAsync<Thing>(Thing.Schema, t =>
            t.Allow(x => x.Name).AllowWithPolicy("finance", x => x.Tier, x => x.Qty)
        );
        const string Columns = "SELECT name, tier, qty FROM things WHERE id = 1";

        (await api.Client.ReplaceAsync(Path, "{'name':'new'}", "X-User: ada")).Is(200);
        (await api.Client.ReplaceAsync(Path, "{'name':'new','tier':null}", "X-User: ada")).Is(403);
        await RejectsAsync(api, "{'name':'new'}", "/qty null_not_allowed", "X-User: finance");
        Assert.Equal("new|a|1", await api.Database.ReadAsync(Columns));

        (await api.Client.ReplaceAsync(Path, "{'name':'new','qty':1}", "X-User: finance")).Is(200);
        Assert.Equal("new|NULL|1", await api.Database.ReadAsync(Columns));
    }

    [Theory]
    [OnEachServer]
    public async Task Dictionaries_and_free_form_json_are_replaced_and_their_nulls_are_kept(Server server)
    {
        await using var api = await StartAsync<Profile>(
            Profile.Schema,
            p => p.Allow(x => x.Counts, x => x.Doc),
            server
        );
        (await api.Client.ReplaceAsync(Path, "{'counts':{'a':1},'doc':{'x':{'y':1},'z':2}}")).Is(200);

        (await api.Client.ReplaceAsync(Path, "{'counts':{'b':2},'doc':{'x':{'n':null}}}")).Is(200);

        var stored = await api.Database.ReadAsync("SELECT counts, doc FROM things");
        Assert.Equal("""{"b":2}|{"x":{"n":null}}""", stored.Replace(" ", "", StringComparison.Ordinal));
    }

    [Fact]
    public async Task An_object_is_replaced_and_keeps_its_hidden_and_read_only_members()
    {
        await using var api = await StartAsync<Profile>(Profile.Schema, p => p.Allow(x => x.Home, x => x.Price));

        await RejectsAsync(
            api,
            "{'home':{'zip':'1'},'price':{'amount':1}}",
            "/home/floor null_not_allowed, /price/currency null_not_allowed"
        );

        // Clearing it would lose its hidden code.
        await RejectsAsync(api, "{}", "/home/zip null_not_allowed, /home/floor null_not_allowed");

        (await api.Client.ReplaceAsync(Path, "{'home':{'zip':'1','floor':7}}")).Is(200);
        Assert.Equal(
            "7|CANARY|1|NULL|NULL",
            await api.Database.ReadAsync(
                "SELECT coalesce(home->>'Floor', home->>'floor'), home->>'Code', home->>'Verified', price_currency, amount FROM things"
            )
        );
        await RejectsAsync(
            api,
            "{'home':{'zip':'1','floor':0},'price':{'currency':'SEK'}}",
            "/price/amount null_not_allowed"
        );
    }

    [Theory]
    [InlineData("{'home':{'zip':'9'},'price':{'currency':'NOK'}}", "9|2|NOK|10")]
    [InlineData("{'home':{'zip':'0155'},'price':{'currency':'SEK'}}", "0155|2|SEK|10")]
    public async Task A_nested_member_under_a_failed_policy_keeps_its_value(string body, string stored)
    {
        await using var api = await StartAsync<Profile>(Profile.Schema, p =>
            p.Allow(x => x.Home.Zip, x => x.Price.Currency)
                .AllowWithPolicy("finance", x => x.Home.Floor, x => x.Price.Amount)
        );

        (await api.Client.ReplaceAsync(Path, body, "X-User: ada")).Is(200);

        Assert.Equal(
            stored,
            await api.Database.ReadAsync(
                "SELECT coalesce(home->>'zip', home->>'Zip'), home->>'Floor', price_currency, amount FROM things"
            )
        );
    }

    [Theory]
    [OnEachServer]
    public async Task The_body_of_a_get_changes_nothing(Server server)
    {
        await using var api = await StartAsync<Profile>(Profile.Schema, p => p.AllowAll(), server);
        await api.Database.RunAsync("""UPDATE things SET doc = '{"a":null,"b":[null]}'""");

        await AssertEchoChangesNothingAsync(api);
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task Defaults_that_the_serializer_omits_may_be_left_out(bool usesNewtonsoft)
    {
        await using var api = await StartAsync<Thing>(
            Thing.Schema,
            t => t.AllowAll(),
            options: o => _ = usesNewtonsoft ? o.UseNewtonsoftJson() : o,
            services: s =>
                s.ConfigureHttpJsonOptions(o =>
                        o.SerializerOptions.DefaultIgnoreCondition = JsonIgnoreCondition.WhenWritingDefault
                    )
                    .AddMvcCore()
                    .AddNewtonsoftJson(o =>
                        o.SerializerSettings.DefaultValueHandling = Newtonsoft.Json.DefaultValueHandling.Ignore
                    )
        );
        Assert.EndsWith("ty null_not_allowed", (await api.Client.ReplaceAsync(Path, "{'name':'x'}")).Violations);
        await api.Database.RunAsync("UPDATE things SET qty = 0, tier = NULL");

        var got = await AssertEchoChangesNothingAsync(api);

        Assert.DoesNotContain("qty", got.Text, StringComparison.OrdinalIgnoreCase);
    }

    [Fact]
    public async Task A_withheld_member_keeps_its_value()
    {
        await using var api = await StartAsync<Guarded>(
            Thing.Schema,
            t => t.AllowAll(),
            options: o => o.UseNewtonsoftJson(),
            services: s => s.AddMvcCore().AddNewtonsoftJson()
        );

        (await api.Client.ReplaceAsync(Path, "{'Name':'new'}")).Is(200);
        (await api.Client.ReplaceAsync("/things/2", "{'Name':'new'}")).Is(200);

        Assert.Equal("a;NULL", await api.Database.ReadAsync("SELECT tier FROM things ORDER BY id"));
    }

    [Theory]
    [OnEachServer]
    public async Task A_replacement_that_creates_stores_what_the_same_request_would_store_again(Server server)
    {
        await using var api = await StartAsync<Stocked>(
            "CREATE TABLE things (id INT PRIMARY KEY, qty INT NOT NULL DEFAULT 5, tier VARCHAR(10) DEFAULT 'default')",
            t => t.AllowAll().CreateIfMissing(),
            server
        );
        await RejectsAsync(api, "{}", "/qty null_not_allowed");

        var created = (await api.Client.ReplaceAsync(Path, "{'qty':0}")).Is(201);
        var again = (await api.Client.ReplaceAsync(Path, "{'qty':0}")).Is(200);

        Assert.Equal((created.ETag, "1|0|NULL"), (again.ETag, await api.Database.ReadAsync(Everything)));
    }

    [Theory]
    [InlineData("{}", "NULL")]
    [InlineData("{'home':{'zip':'1'}}", "1")]
    public async Task A_caller_who_fails_a_nested_members_policy_can_create_without_that_member(string body, string zip)
    {
        await using var api = await StartAsync<Housed>("CREATE TABLE things (id INT PRIMARY KEY, home TEXT)", t =>
            t.CreateIfMissing().Allow(x => x.Home.Zip).AllowWithPolicy("finance", x => x.Home.Floor)
        );
        (await api.Client.ReplaceAsync(Path, "{'home':{'zip':'1','floor':null}}", "X-User: ada")).Is(403);

        (await api.Client.ReplaceAsync(Path, body, "X-User: ada")).Is(201);

        Assert.Equal(zip, await api.Database.ReadAsync("SELECT coalesce(home->>'Zip', home->>'zip') FROM things"));
    }

    [Theory]
    [InlineData(Requests.MergePatch, "{\"name\":\"x\",\"qty\":1}", 415)]
    [InlineData(Requests.JsonPatch, "[]", 415)]
    [InlineData("text/plain", "{}", 415)]
    [InlineData("application/json", "[]", 400)]
    public async Task Only_a_json_object_is_accepted(string type, string body, int status)
    {
        await using var api = await StartAsync<Thing>(Thing.Schema, t => t.AllowAll());
        var before = await api.Database.ReadAsync(Everything);

        var answer = await api.Client.AskAsync(Path, Requests.Verbatim(body, type), method: HttpMethod.Put);

        Assert.Equal((status, null), (answer.Status, answer.Header("Accept-Patch")));
        Assert.DoesNotContain("patch+json", answer.Text);
        Assert.Equal(before, await api.Database.ReadAsync(Everything));
    }

    [Fact]
    public async Task An_action_replaces_with_the_option_and_merges_without_it()
    {
        await using var api = await TestApi.StartAsync(
            await TestDatabase.CreateAsync(Server.Sqlite, Thing.Schema),
            app => app.MapControllers(),
            services: services => services.AddOnly(typeof(Puts)),
            entity: typeof(Thing)
        );

        (await api.Client.ReplaceAsync("/replaced/1", "{'name':'x'}")).Is(200);
        (await api.Client.ReplaceAsync("/merged/2", "{'name':'y'}")).Is(200);

        Assert.Equal("x|NULL;y|b", await api.Database.ReadAsync("SELECT name, tier FROM things ORDER BY id"));
    }

    [Fact]
    public async Task A_patcher_replaces_too_and_takes_no_json_patch()
    {
        await using var api = await TestApi.StartAsync(
            await TestDatabase.CreateAsync(Server.Sqlite, Thing.Schema),
            _ => { },
            services: services => services.AddPatcher<Thing>(new Replacing().Configure),
            entity: typeof(Thing)
        );
        await using var scope = api.App.Services.CreateAsyncScope();
        var patcher = scope.ServiceProvider.GetRequiredService<IPatcher<Thing>>();

        var operations = await patcher.PatchAsync(new PatchCommand(2, "[]"));
        await patcher.PatchAsync(new PatchCommand(1, """{"name":"x"}"""));

        Assert.Equal(400, operations.StatusCode);
        Assert.Equal("x|NULL;two|b", await api.Database.ReadAsync("SELECT name, tier FROM things ORDER BY id"));
    }

    [Fact]
    public async Task An_endpoint_that_answers_patch_and_a_batch_stop_the_app()
    {
        var database = await TestDatabase.CreateAsync(Server.Sqlite, Thing.Schema);
        Action<PatchEndpointBuilder<Thing>> rules = new Replacing().Configure;

        var error = await Assert.ThrowsAsync<InvalidOperationException>(() =>
            TestApi.StartAsync(
                database,
                app =>
                {
                    app.MapPatchDelta("/one/{id}", rules);
                    app.Map("/any/{id}", (Patch<Thing> patch) => patch.SaveAsync()).WithPatchDelta(rules);
                    app.MapPatchDeltaBatch("/many", rules);
                    app.MapControllers();
                },
                services: services => services.AddOnly(typeof(Mistaken)),
                entity: typeof(Thing)
            )
        );

        Assert.Matches("/one/.*must not answer PATCH", error.Message);
        Assert.Matches("/any/.*must not answer PATCH", error.Message);
        Assert.Matches("Mistaken.Both.*must not answer PATCH", error.Message);
        Assert.Matches(@"/many.*cannot have AsReplacement\(\)", error.Message);
    }

    private static async Task<TestApi> StartAsync<T>(
        string schema,
        Action<PatchEndpointBuilder<T>> endpoint,
        Server server = Server.Sqlite,
        Action<PatchDeltaOptions>? options = null,
        Action<IServiceCollection>? services = null
    )
        where T : class =>
        await TestApi.StartAsync(
            await TestDatabase.CreateAsync(server, schema),
            app =>
            {
                TestApi.MapGet<T>(app);
                app.MapPut("/things/{id}", (Patch<T> patch) => patch.SaveAsync())
                    .WithPatchDelta<T>(rules => endpoint(rules.AsReplacement()));
            },
            options,
            all =>
            {
                all.AddAuthorizationBuilder().AddPolicy("finance", policy => policy.RequireRole("finance"));
                services?.Invoke(all);
            },
            typeof(T)
        );

    private static async Task<Answer> RejectsAsync(TestApi api, string json, string violations, params string[] headers)
    {
        var before = await api.Database.ReadAsync(Everything);
        var answer = (await api.Client.ReplaceAsync(Path, json, headers)).Is(422);
        Assert.Equal((violations, before), (answer.Violations, await api.Database.ReadAsync(Everything)));
        return answer;
    }

    private static async Task<Answer> AssertEchoChangesNothingAsync(TestApi api)
    {
        var before = await api.Database.ReadAsync(Everything);
        var got = (await api.GetAsync()).Is(200);

        var echoed = (await api.Client.ReplaceAsync(Path, got.Text)).Is(200);

        Assert.Equal(
            (got.Text, got.ETag, before),
            (echoed.Text, echoed.ETag, await api.Database.ReadAsync(Everything))
        );
        Assert.Empty(api.Updates);
        return got;
    }

    [Table("things")]
    public sealed class Guarded
    {
        public int Id { get; set; }

        public string Name { get; set; } = "";

        public string? Tier { get; set; }

        public bool ShouldSerializeTier() => Id != 1;
    }

    [Table("things")]
    public sealed class Stocked
    {
        [DatabaseGenerated(DatabaseGeneratedOption.None)]
        public int Id { get; set; }

        public int Qty { get; set; }

        public string? Tier { get; set; } = "initial";
    }

    [Table("things")]
    public sealed class Housed
    {
        [DatabaseGenerated(DatabaseGeneratedOption.None)]
        public int Id { get; set; }

        [DeltaObjectJson]
        public Flat? Home { get; set; }
    }

    public sealed class Flat
    {
        public string? Zip { get; set; }

        public int? Floor { get; set; }
    }

    private sealed class Merging : IPatchRules<Thing>
    {
        public void Configure(PatchEndpointBuilder<Thing> builder) => builder.Allow(t => t.Name, t => t.Tier);
    }

    private sealed class Replacing : IPatchRules<Thing>
    {
        public void Configure(PatchEndpointBuilder<Thing> builder) =>
            builder.Allow(t => t.Name, t => t.Tier).AsReplacement();
    }

    [ApiController]
    private sealed class Puts : ControllerBase
    {
        [HttpPut("replaced/{id}"), PatchRules<Replacing>]
        public Task<PatchResult<Thing>> Replace(Patch<Thing> patch) => patch.SaveAsync();

        [HttpPut("merged/{id}"), PatchRules<Merging>]
        public Task<PatchResult<Thing>> Merge(Patch<Thing> patch) => patch.SaveAsync();
    }

    private sealed class Mistaken : ControllerBase
    {
        [HttpPut("both/{id}"), HttpPatch("both/{id}"), PatchRules<Replacing>]
        public Task<PatchResult<Thing>> Both(Patch<Thing> patch) => patch.SaveAsync();
    }
}
