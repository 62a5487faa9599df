namespace PatchDelta.Tests;

/// <summary>The checks of a batch and of its items, none of which depends on the database.</summary>
public class BatchCheckTests
{
    private const string Good = "{'key':1,'patch':{'qty':9}}";

    [Fact]
    public async Task The_answer_keeps_the_items_order_and_has_what_a_get_gives()
    {
        await using var api = await StartAsync();

        var answer = await api.SavesAsync(
            "{'key':2,'patch':[{'op':'replace','path':'/name','value':'zwei'}]},{'key':1,'patch':{'qty':9}}"
        );

        Assert.Equal(
            "1|one|9|2;2|zwei|2|2",
            await api.Database.ReadAsync("SELECT id, name, qty, version FROM things ORDER BY id")
        );
        var items = answer.Json.GetProperty("items");
        foreach (var (place, id) in new[] { (0, 2), (1, 1) })
        {
            var got = await api.Client.AskAsync($"/things/{id}");
            Assert.Equal(
                (got.Text, got.ETag),
                (items[place].GetProperty("entity").GetRawText(), items[place].GetProperty("etag").GetString())
            );
        }
    }

    [Fact]
    public async Task No_items_is_a_success_and_a_minimal_answer_has_no_body()
    {
        await using var api = await StartAsync();

        var minimal = await api.Client.AskAsync(Batch.Path, Batch.Body(Good), ["Prefer: return=minimal"]);

        Assert.Equal("""{"items":[]}""", (await api.SavesAsync("")).Text);
        Assert.Equal(("", "return=minimal"), (minimal.Is(204).Text, minimal.Header("Preference-Applied")));
        Assert.Equal("9", await api.Database.ReadAsync("SELECT qty FROM things WHERE id = 1"));
    }

    [Theory]
    [InlineData(
        "{'key':2,'patch':{'qty':'x','nope':1}}",
        422,
        "validation_failed",
        "/items/1/patch/qty invalid_format, /items/1/patch/nope unknown_member"
    )]
    [InlineData("{'key':2,'patch':{'id':1}}", 422, "validation_failed", "/items/1/patch/id read_only")]
    [InlineData("{'key':2,'patch':{'secret':'x'}}", 422, "validation_failed", "/items/1/patch/secret unknown_member")]
    [InlineData("{'key':1,'patch':{}}", 422, "validation_failed", "/items/1/key invalid")]
    [InlineData("{'key':'1','patch':{}}", 422, "validation_failed", "/items/1/key invalid")]
    [InlineData("{'patch':{}}", 422, "validation_failed", "/items/1/key null_not_allowed")]
    [InlineData("{'key':null,'patch':{}}", 422, "validation_failed", "/items/1/key null_not_allowed")]
    [InlineData("{'key':'two','patch':{}}", 422, "validation_failed", "/items/1/key invalid_format")]
    [InlineData("{'key':[2],'patch':{}}", 422, "validation_failed", "/items/1/key invalid_type")]
    [InlineData("{'key':2,'patch':{},'etag':'x'}", 422, "validation_failed", "/items/1/etag unknown_member")]
    [InlineData("{'key':2,'patch':{},'ifMatch':7}", 422, "validation_failed", "/items/1/ifMatch invalid_type")]
    [InlineData(
        "{'key':2,'patch':{},'ifMatch':''}",
        412,
        "precondition_failed",
        "/items/1/ifMatch precondition_failed"
    )]
    [InlineData("{'key':3,'patch':{}}", 404, "not_found", "/items/1/key not_found")]
    [InlineData("{'key':2,'patch':{'version':7}}", 409, "conflict", "/items/1/patch conflict")]
    [InlineData(
        "{'key':2,'patch':[{'op':'test','path':'/qty','value':2},{'op':'test','path':'/qty','value':3}]}",
        409,
        "conflict",
        "/items/1/patch/1 conflict"
    )]
    [InlineData("{'key':2,'patch':[{'op':'fly'}]}", 400, "malformed_json", "/items/1/patch malformed_json")]
    [InlineData("{'key':2,'patch':{'qty':1,'QTY':2}}", 400, "duplicate_member", "/items/1/patch duplicate_member")]
    [InlineData("{'key':2,'KEY':1,'patch':{}}", 400, "duplicate_member", "/items/1 duplicate_member")]
    [InlineData("{'key':2}", 400, "not_an_object", "/items/1/patch not_an_object")]
    [InlineData("7", 400, "not_an_object", "/items/1 not_an_object")]
    public async Task An_items_fault_refuses_the_batch_and_points_at_that_item(
        string item,
        int status,
        string code,
        string violations
    )
    {
        await using var api = await StartAsync(t => t.AllowAll().Audit());

        await api.TurnsAwayAsync($"{Good},{item}", status, code, violations);
    }

    [Theory]
    [InlineData("[]", 400, "not_an_object")]
    [InlineData("{}", 400, "malformed_json")]
    [InlineData("{'items':{}}", 400, "malformed_json")]
    [InlineData("{'items':[", 400, "malformed_json")]
    [InlineData("{'items':[],'Items':[]}", 400, "duplicate_member")]
    [InlineData("{'items':[],'atomic':false}", 422, "validation_failed")]
    public async Task A_body_that_is_no_batch_is_refused(string body, int status, string code)
    {
        await using var api = await StartAsync();

        await api.RefusesAsync(Requests.Body(body), status, code, Batch.Path);
    }

    [Fact]
    public async Task Headers_that_fit_only_a_single_patch_are_refused()
    {
        await using var api = await StartAsync();

        var refused = await api.RefusesAsync(
            Requests.Verbatim("[]", Requests.JsonPatch),
            415,
            "unsupported_media_type",
            Batch.Path
        );

        Assert.Equal("application/json", refused.Header("Accept-Patch"));
        await api.TurnsAwayAsync(Good, 412, "precondition_failed", "", "If-Match: " + (await api.GetAsync()).ETag);
    }

    [Fact]
    public async Task The_earliest_check_that_any_item_fails_decides_and_lists_all_that_fail_it()
    {
        await using var api = await StartAsync(
            t => t.AllowAllExcept(x => x.Owner).AllowWithPolicy("finance", x => x.Tier).AuthorizeEntity("not bob's"),
            services: s =>
                s.AddAuthorizationBuilder()
                    .AddPolicy("finance", p => p.RequireRole("finance"))
                    .AddPolicy("not bob's", p => p.RequireAssertion(c => c.Resource is Thing { Owner: not "bob" }))
        );
        await api.Database.RunAsync(
            $"INSERT INTO things (id, name, qty, score, serial, version) VALUES {Batch.Repeat(6, i => $"({i + 2}, 'n', 0, 0, 0, 1)")}"
        );
        (string Item, int Status, string Code, string Violation)[] checks =
        [
            ("{'key':3,'patch':{'qty':'x'}}", 422, "validation_failed", "/items/0/patch/qty invalid_format"),
            ("{'key':4,'patch':{'tier':'z'}}", 403, "forbidden", "/items/1/patch/tier read_only"),
            ("{'key':5,'patch':{'version':9}}", 409, "conflict", "/items/2/patch conflict"),
            (
                "{'key':6,'ifMatch':'old','patch':{}}",
                412,
                "precondition_failed",
                "/items/3/ifMatch precondition_failed"
            ),
            ("{'key':2,'patch':{}}", 403, "forbidden", "/items/4 forbidden"),
            (
                "{'key':98,'patch':{}},{'key':99,'patch':{}}",
                404,
                "not_found",
                "/items/5/key not_found, /items/6/key not_found"
            ),
        ];

        foreach (var (last, (_, status, code, violation)) in checks.Index())
        {
            await api.TurnsAwayAsync(
                string.Join(',', checks[..(last + 1)].Select(check => check.Item)),
                status,
                code,
                violation
            );
        }
    }

    [Fact]
    public async Task A_tag_is_required_of_each_item_and_the_answers_tag_serves_the_next_batch()
    {
        await using var api = await StartAsync(t => t.AllowAll().RequireIfMatch());
        var first = System.Text.Json.JsonSerializer.Serialize((await api.GetAsync()).ETag);

        await api.TurnsAwayAsync(
            $"{{'key':1,'ifMatch':{first},'patch':{{'qty':5}}}},{{'key':2,'patch':{{}}}}",
            428,
            "precondition_required",
            "/items/1/ifMatch precondition_required"
        );
        var saved = await api.SavesAsync($"{{'key':1,'ifMatch':{first},'patch':{{'qty':5}}}}");
        await api.TurnsAwayAsync(
            $"{{'key':1,'ifMatch':{first},'patch':{{'qty':6}}}}",
            412,
            "precondition_failed",
            "/items/0/ifMatch precondition_failed"
        );
        var second = saved.Json.GetProperty("items")[0].GetProperty("etag").GetRawText();
        await api.SavesAsync($"{{'key':1,'ifMatch':{second},'patch':{{'qty':7}}}}");

        Assert.Equal("7|3", await api.Database.ReadAsync("SELECT qty, version FROM things WHERE id = 1"));
    }

    [Fact]
    public async Task The_limits_hold_for_the_whole_batch()
    {
        const string Operations =
            "[{'op':'replace','path':'/qty','value':3},{'op':'replace','path':'/name','value':'n'}]";
        await using var api = await StartAsync(options: o =>
        {
            o.MaxBatchItems = 2;
            o.MaxOperations = 3;
            o.MaxViolations = 2;
        });

        await api.TurnsAwayAsync(Batch.Repeat(3, id => $"{{'key':{id},'patch':{{}}}}"), 413, "too_large", "");
        await api.TurnsAwayAsync(Batch.Repeat(2, id => $"{{'key':{id},'patch':{Operations}}}"), 413, "too_large", "");
        var cut = await api.TurnsAwayAsync(
            Batch.Repeat(2, id => $"{{'key':{id},'patch':{{'a':1,'b':1}}}}"),
            422,
            "validation_failed",
            "/items/0/patch/a unknown_member, /items/1/patch/a unknown_member"
        );

        Assert.Contains("Not all errors", cut.Detail);
    }

    [Fact]
    public async Task BeforeSave_runs_once_for_each_item_that_changes_and_only_after_all_checks()
    {
        var stamped = new List<int>();
        await using var api = await StartAsync(t =>
            t.Allow(x => x.Qty)
                .Audit()
                .BeforeSave(patch =>
                {
                    stamped.Add(patch.Original.Id);
                    patch.Set(x => x.Tier, "stamped");
                    patch.Entity<Thing>().LastName = "edited";
                })
        );

        await api.TurnsAwayAsync(
            Good + ",{'key':2,'patch':{'name':'x'}}",
            422,
            "validation_failed",
            "/items/1/patch/name read_only"
        );
        await api.SavesAsync("{'key':2,'patch':{'qty':2}}," + Good);

        Assert.Equal([1], stamped);
        Assert.Equal(
            "9|stamped|edited|2;2|b|NULL|1",
            await api.Database.ReadAsync("SELECT qty, tier, surname, version FROM things ORDER BY id")
        );
        Assert.Equal("1", await api.AuditedAsync());
    }

    [Fact]
    public async Task What_BeforeSave_writes_in_the_transaction_is_kept_or_undone_with_the_batch()
    {
        await using var api = await StartAsync(t =>
            t.AllowAll()
                .BeforeSave(async patch =>
                {
                    await patch.Connection.ExecuteAsync(
                        "UPDATE things SET score = score + 1",
                        transaction: patch.Transaction
                    );
                    ArgumentOutOfRangeException.ThrowIfNegative(patch.Updated.Qty);
                })
        );

        (await api.Client.AskAsync(Batch.Path, Batch.Body(Good + ",{'key':2,'patch':{'qty':-1}}"))).Is(500);
        api.Exceptions.Clear();
        var answer = await api.SavesAsync(Good + ",{'key':2,'patch':{'qty':8}}");

        Assert.Equal("7,2", answer.Each("score"));
        Assert.Equal("9|7|2;8|2|2", await api.Database.ReadAsync("SELECT qty, score, version FROM things ORDER BY id"));
    }

    [Fact]
    public async Task A_groups_scope_and_conditions_hold_for_its_batch()
    {
        await using var api = await TestApi.StartAsync(
            await TestDatabase.CreateAsync(Server.Sqlite, Thing.Schema),
            app =>
                app.MapGroup("/owners/{owner}")
                    .WithPatchDelta<Thing>(t =>
                        t.Scope(x => x.Owner, http => http.Request.RouteValues["owner"]).Where(x => x.Qty < 5)
                    )
                    .MapPatchDeltaBatch<Thing>("/things", t => t.AllowAll())
        );
        const string Path = "/owners/ada/things";

        var other = await api.RefusesAsync(Batch.Body(Good + ",{'key':2,'patch':{}}"), 404, "not_found", Path);
        var moved = await api.RefusesAsync(
            Batch.Body("{'key':1,'patch':{'owner':'bob'}}"),
            422,
            "validation_failed",
            Path
        );
        (await api.Client.AskAsync(Path, Batch.Body(Good))).Is(200);
        await api.RefusesAsync(Batch.Body(Good), 404, "not_found", Path);

        Assert.Equal(
            ("/items/1/key not_found", "/items/0/patch/owner read_only"),
            (other.Violations, moved.Violations)
        );
    }

    [Fact]
    public async Task A_dto_is_what_a_batch_takes_and_answers_and_the_entity_is_what_it_audits()
    {
        await using var api = await TestApi.StartAsync(
            await TestDatabase.CreateAsync(
                Server.Sqlite,
                Thing.Schema + "CREATE UNIQUE INDEX ux ON things (name);" + AuditTrail.GetDdl(SqlDialect.Sqlite)
            ),
            app =>
                app.MapPatchDeltaBatch<Card>(Batch.Path, card =>
                    card.From<Thing>(t => new Card(t.Name, t.Qty), source => source.Map(c => c.Title, t => t.Name))
                        .AllowAll()
                        .Audit()
                )
        );

        await api.TurnsAwayAsync(
            Good + ",{'key':2,'patch':{'name':'x'}}",
            422,
            "validation_failed",
            "/items/1/patch/name unknown_member"
        );
        await api.TurnsAwayAsync(
            Good + ",{'key':2,'patch':{'title':'one'}}",
            409,
            "conflict",
            "/items/1/patch/title invalid"
        );
        var answer = await api.SavesAsync(Good + ",{'key':2,'patch':{'title':'zwei'}}");

        Assert.Equal(
            """{"title":"zwei","qty":2}""",
            answer.Json.GetProperty("items")[1].GetProperty("entity").GetRawText()
        );
        Assert.Equal("one|9;zwei|2", await api.Database.ReadAsync("SELECT name, qty FROM things ORDER BY id"));
        Assert.Equal(
            "1|0;2|1",
            await api.Database.ReadAsync(
                "SELECT entity_key, changes LIKE '%\"Name\"%' FROM patchdelta_audit ORDER BY id"
            )
        );
    }

    [Theory]
    [InlineData("Load", "cannot have Load")]
    [InlineData("WithoutDatabase", "cannot have WithoutDatabase")]
    [InlineData("SavedByHandler", "cannot have SavedByHandler")]
    [InlineData("Scope", "give the whole key")]
    public async Task What_a_batch_cannot_do_stops_the_app(string setting, string advice)
    {
        var database = await TestDatabase.CreateAsync(Server.Sqlite, Thing.Schema);

        var mistake = await Assert.ThrowsAsync<InvalidOperationException>(() =>
            TestApi.StartAsync(database, app => app.MapPatchDeltaBatch<Thing>(Batch.Path, t => Configure(t.AllowAll())))
        );

        Assert.Contains(advice, mistake.Message);

        void Configure(PatchEndpointBuilder<Thing> thing) =>
            _ = setting switch
            {
                "Load" => thing.Load(db => db.QueryAsync("SELECT * FROM things")),
                "WithoutDatabase" => thing.WithoutDatabase(),
                "SavedByHandler" => EntityFrameworkCore.PatchDeltaDbContextExtensions.SavedByHandler(thing),
                _ => thing.Scope(x => x.Id, _ => 1),
            };
    }

    [Fact]
    public async Task An_id_in_the_route_is_never_the_key_and_is_warned_of_while_nothing_checks_it()
    {
        await using var api = await TestApi.StartAsync(
            await TestDatabase.CreateAsync(Server.Sqlite, Thing.Schema),
            app => app.MapPatchDeltaBatch<Thing>("/shelves/{id}/things", t => t.AllowAll())
        );

        var answer = await api.Client.AskAsync("/shelves/2/things", Batch.Body(Good));

        Assert.Equal("1", answer.Is(200).Each("id"));
        Assert.Contains(api.Logs, line =>
            line.Contains("Nothing checks the route value {id}", StringComparison.Ordinal)
        );
    }

    private static Task<TestApi> StartAsync(
        Action<PatchEndpointBuilder<Thing>>? endpoint = null,
        Action<PatchDeltaOptions>? options = null,
        Action<IServiceCollection>? services = null
    ) => Batch.StartAsync(Server.Sqlite, Thing.Schema, endpoint, options, services);

    private sealed record Card(string Title, int Qty);
}
