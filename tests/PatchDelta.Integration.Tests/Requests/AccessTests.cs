namespace PatchDelta.Tests;

public class AccessTests
{
    [Fact]
    public async Task A_members_policy_is_asked_only_when_it_changes()
    {
        await using var api = await Thing.StartAsync(
            t => t.AllowAll().AllowWithPolicy("finance", x => x.Qty),
            services: AddPolicies
        );

        await api.AcceptsAsync("{'qty':1,'name':'x'}");
        Assert.Equal(
            "/qty read_only",
            (await api.RefusesAsync("{'qty':2,'name':null}", 403, "forbidden", "X-User: ada")).Violations
        );
        await api.RefusesAsync("[{'op':'copy','from':'/score','path':'/qty'}]", 403, "forbidden");
        await api.AcceptsAsync("{'qty':2}", "X-User: finance");
    }

    [Fact]
    public async Task Nobody_patches_a_row_out_of_their_own_reach()
    {
        await using var api = await Thing.StartAsync(t => t.AllowAll().AuthorizeEntity("owner"), services: AddPolicies);

        await api.AcceptsAsync("{'qty':2}", "X-User: ada");
        await api.RefusesAsync("{'owner':'bob'}", 403, "forbidden", "X-User: ada");
        await api.RefusesAsync("{'owner':'bob'}", 403, "forbidden", "X-User: bob");
    }

    [Theory]
    [InlineData(403, "forbidden")]
    [InlineData(404, "not_found")]
    public async Task An_entity_that_is_kept_from_the_caller_answers_the_same_to_every_guess(int status, string code)
    {
        await using var api = await Thing.StartAsync(
            t =>
                (
                    status == 403 ? t.AuthorizeEntity("owner") : t.Scope(x => x.Owner, http => http.User.Identity.Name)
                ).AllowAll(),
            services: AddPolicies
        );
        var tag = (await api.GetAsync()).ETag;
        var answers = new HashSet<string>();

        foreach (
            var body in new[]
            {
                "{}",
                "{'score':5}",
                "{'score':6}",
                "{'version':1}",
                "{'version':2}",
                "{'qty':'bad'}",
                "[{'op':'test','path':'/qty','value':1}]",
                "[{'op':'test','path':'/qty','value':2}]",
            }
        )
        {
            foreach (var ifMatch in new[] { tag, "\"wrong\"" })
            {
                var answer = await api.RefusesAsync(body, status, code, "X-User: bob", $"If-Match: {ifMatch}");
                answers.Add(answer.Text + answer.Message.Headers);
            }
        }

        Assert.Single(answers);
    }

    [Theory]
    [OnEachServer]
    public async Task A_scope_holds_for_any_loader_and_stands_in_the_update(Server server)
    {
        // The cache is stale: it says that bob owns the row.
        await using var api = await TestApi.StartAsync(await TestDatabase.CreateAsync(server, Thing.Schema), app =>
        {
            var group = app.MapGroup("")
                .WithPatchDelta<Thing>(t => t.AllowAll().Scope(x => x.Owner, http => http.Request.Headers["X-User"]));
            group.MapPatchDelta<Thing>("/things/{id}", _ => { });
            group.MapPatchDelta<Thing>("/queried", t =>
                t.Load(db => db.QueryAsync("SELECT * FROM things WHERE id = 1"))
            );
            group.MapPatchDelta<Thing>("/cached", t =>
                t.Load(_ => Task.FromResult(new Thing { Id = 1, Owner = "bob" }))
            );
        });

        foreach (var path in new[] { TestApi.Path, "/queried", "/cached" })
        {
            await api.RefusesAsync(Requests.Body("{'qty':9}"), 404, "not_found", path, "X-User: bob");
            await api.RefusesAsync(Requests.Body("{'qty':9}"), 404, "not_found", path, "X-User: ADA");
        }

        await api.RejectsAsync("{'owner':'bob'}", "/owner read_only", "X-User: ada");
        await api.AcceptsAsync("{'qty':9,'owner':'ada'}", "X-User: ada");
        Assert.Matches(
            api.ByStore(@"WHERE .id. = @k0 AND .owner. = @k1", @"WHERE .?id.? = @p2"),
            Assert.Single(api.Updates)
        );

        await api.Database.RunAsync("UPDATE things SET owner = NULL");
        await api.RefusesAsync("{'qty':1}", 404, "not_found");
    }

    [Fact]
    public async Task A_handler_can_move_a_row_out_of_its_scope()
    {
        await using var api = await Thing.StartWithHandlerAsync(
            (Patch<Thing> patch) =>
            {
                patch.Set(x => x.Tier, "deleted");
                return patch.SaveAsync();
            },
            t => t.AllowAll().Scope(x => x.Tier, _ => "a").Scope(x => x.Serial, _ => "7")
        );

        Assert.Equal("'deleted'", (await api.AcceptsAsync("{}"))["tier"]);
        await api.RefusesAsync("{}", 404, "not_found");
    }

    private static void AddPolicies(IServiceCollection services) =>
        services
            .AddAuthorizationBuilder()
            .AddPolicy("finance", p => p.RequireRole("finance"))
            .AddPolicy("owner", p =>
                p.RequireAssertion(c => c.Resource is Thing thing && thing.Owner == c.User.Identity.Name)
            );
}
