namespace PatchDelta.Tests;

/// <summary>The app's filters between a group's configuration and an endpoint's own.</summary>
public class GroupFilterTests
{
    [Theory]
    [InlineData("{'name':'uno'}", 200, "uno|seen uno")]
    [InlineData("{'name':null}", 422, "one|n")]
    [InlineData("{'name':'dropped'}", 500, "one|n")]
    public async Task A_filter_that_reads_the_patch_gets_it_checked_on_every_request(
        string body,
        int status,
        string row
    )
    {
        await using var api = await StartAsync(group =>
            group
                .AddEndpointFilter(FindOwner)
                .AddEndpointFilter(
                    (context, next) =>
                    {
                        var patch = context.GetArgument<Patch<Thing>>(0);
                        patch.Set(x => x.Notes, "seen " + patch.Updated.Name);
                        return patch.Updated.Name == "dropped" ? new(Results.Ok()) : next(context);
                    }
                )
        );

        for (var i = 0; i < 3; i++)
        {
            (await api.SendAsync(body, "X-User: ada")).Is(status);
            Assert.Equal(row, await api.Database.ReadAsync("SELECT name, notes FROM things WHERE id = 1"));
        }

        (await api.SendAsync(body)).Is(401);
        await api.RefusesAsync(body, 404, "not_found", "X-User: bob");
    }

    [Fact]
    public async Task A_filter_that_does_not_read_it_runs_before_anything_is_checked()
    {
        await using var api = await StartAsync(group => group.AddEndpointFilter(FindOwner));

        (await api.SendAsync("{'name':null}")).Is(401);
        await api.AcceptsAsync("{'name':'uno','qty':5}", "X-User: ada");

        Assert.Equal("uno|5", await api.Database.ReadAsync("SELECT name, qty FROM things WHERE id = 1"));
    }

    // The patch is read through plain properties, so the first request must block on checks that finish on another thread.
    [Fact]
    public async Task Only_the_first_request_waits_for_the_checks_inside_the_filter_that_reads_the_patch()
    {
        var steps = new List<string>();
        await using var api = await StartAsync(group =>
            group
                .AddEndpointFilter(FindOwner)
                .AddEndpointFilter(
                    (context, next) =>
                    {
                        steps.Add("filter");
                        steps.Add("read " + context.GetArgument<Patch<Thing>>(0).Updated.Name);
                        return next(context);
                    }
                )
                .WithPatchDelta<Thing>(t => t.Load(LoadLaterAsync))
        );

        await api.AcceptsAsync("{'name':'uno'}", "X-User: ada");
        await api.AcceptsAsync("{'name':'eins'}", "X-User: ada");

        Assert.Equal(["filter", "load", "read uno", "load", "filter", "read eins"], steps);

        async Task<Thing?> LoadLaterAsync(LoadContext<Thing> db)
        {
            await Task.Yield();
            steps.Add("load");
            return new Thing { Id = db.Route<int>("id"), Owner = "ada" };
        }
    }

    private static ValueTask<object?> FindOwner(EndpointFilterInvocationContext context, EndpointFilterDelegate next)
    {
        var http = context.HttpContext;
        http.Items["owner"] = http.User.Identity.Name;
        return http.User.Identity.IsAuthenticated ? next(context) : new(Results.Unauthorized());
    }

    private static async Task<TestApi> StartAsync(Action<Microsoft.AspNetCore.Routing.RouteGroupBuilder> addFilters) =>
        await TestApi.StartAsync(await TestDatabase.CreateAsync(Server.Sqlite, Thing.Schema), app =>
        {
            var group = app.MapGroup("/things")
                .WithPatchDelta<Thing>(t => t.Allow(x => x.Qty).Scope(x => x.Owner, http => http.Items["owner"]));
            addFilters(group);
            group.MapPatchDelta<Thing>("/{id}", t => t.Allow(x => x.Name));
        });
}
