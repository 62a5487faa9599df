using Microsoft.AspNetCore.Mvc;
using Microsoft.AspNetCore.Mvc.Filters;
using Microsoft.EntityFrameworkCore;
using PatchDelta.EntityFrameworkCore;

#pragma warning disable CA1822 // MVC passes over static methods.

namespace PatchDelta.Tests.Controllers;

public class ActionFilterTests
{
    [Theory]
    [InlineData("authorization", 401)]
    [InlineData("action", 402)]
    public async Task The_apps_filters_refuse_before_a_connection_is_made(string filter, int status)
    {
        var connections = 0;
        var database = await TestDatabase.CreateAsync(Server.Sqlite, Card.Schema);
        await using var api = await StartAsync(database, options => options.UseConnection(_ =>
            {
                connections++;
                return database.Connect();
            }));
        var atStart = connections;

        (await api.SendAsync("{'qty':9}", $"X-Stop: {filter}")).Is(status);
        Assert.Equal(atStart, connections);

        var passed = await api.AcceptsAsync("{'qty':9}");
        Assert.NotEqual(atStart, connections);
        Assert.Equal("9", passed.Header("X-Seen"));
    }

    [Fact]
    public async Task Model_validation_judges_the_other_parameters()
    {
        await using var api = await StartAsync(await TestDatabase.CreateAsync(Server.Sqlite, Card.Schema));

        var answer = (await api.Client.AskAsync("/things/1?page=0", Requests.Body("{'qty':9}"))).Is(400);

        Assert.Equal(["page"], answer.Json.GetProperty("errors").EnumerateObject().Select(e => e.Name));
        Assert.Equal("1", await api.Database.ReadAsync("SELECT qty FROM things WHERE id = 1"));
    }

    [Theory]
    [InlineData("ok", 500)]
    [InlineData("no-content", 500)]
    [InlineData("object", 500)]
    [InlineData("empty", 500)]
    [InlineData("http-ok", 500)]
    [InlineData("bad-request", 400)]
    [InlineData("problem", 418)]
    [InlineData("http-conflict", 409)]
    [InlineData("discard", 202)]
    public async Task An_action_that_does_not_save_may_fail_but_not_succeed(string result, int status)
    {
        await using var api = await StartAsync(await TestDatabase.CreateAsync(Server.Sqlite, Card.Schema));

        (await api.Client.AskAsync($"/things/1/{result}", Requests.Body("{'qty':9}"))).Is(status);

        Assert.Equal(status == 500, api.Exceptions.Any(e => e.Message.Contains("neither saved nor discarded")));
        Assert.Equal("1", await api.Database.ReadAsync("SELECT qty FROM things WHERE id = 1"));
    }

    private static Task<TestApi> StartAsync(TestDatabase database, Action<PatchDeltaOptions>? options = null) =>
        TestApi.StartAsync(database, app => app.MapControllers(), options, s => s.AddOnly(typeof(Filtered)));

    private sealed class Rules : IPatchRules<Card>
    {
        public void Configure(PatchEndpointBuilder<Card> builder) => builder.Allow(c => c.Qty);
    }

    private sealed class WithContext(CardContext db) : ControllerBase
    {
        [HttpPatch("things/{id}"), PatchRules<Rules>]
        public async Task<IActionResult> Patch(Patch<Card> patch)
        {
            (await db.Set<Card>().SingleAsync(card => card.Id == 2)).Credit = patch.Updated.Qty;
            return await patch.SaveAsync();
        }
    }

    [ApiController, PatchRules<Rules>]
    private sealed class Filtered : ControllerBase
    {
        [HttpPatch("things/{id}"), Stop(Order = 1000), Read(Order = int.MaxValue)]
        public async Task<IActionResult> Patch(int id, Patch<Card> patch, [Range(1, 9)] int page = 1) =>
            await patch.SaveAsync();

        [HttpPatch("things/{id}/{result}")]
        public object Drop(string result, Patch<Card> patch)
        {
            if (result == "discard")
            {
                patch.Discard();
            }

            return result switch
            {
                "ok" => Ok(),
                "no-content" => NoContent(),
                "object" => patch.Updated,
                "empty" => Empty,
                "http-ok" => Results.Ok(),
                "bad-request" => BadRequest(),
                "problem" => new ProblemDetails { Status = 418 },
                "http-conflict" => Results.Conflict(),
                _ => Accepted(),
            };
        }
    }

    private sealed class StopAttribute : ActionFilterAttribute, IAuthorizationFilter
    {
        public void OnAuthorization(AuthorizationFilterContext context) =>
            context.Result =
                context.HttpContext.Request.Headers["X-Stop"] == "authorization" ? new StatusCodeResult(401) : null;

        public override void OnActionExecuting(ActionExecutingContext context) =>
            context.Result =
                context.HttpContext.Request.Headers["X-Stop"] == "action" ? new StatusCodeResult(402) : null;
    }

    private sealed class ReadAttribute : ActionFilterAttribute
    {
        public override void OnActionExecuting(ActionExecutingContext context) =>
            context.HttpContext.Response.Headers["X-Seen"] =
                $"{((Patch<Card>)context.ActionArguments["patch"]).Updated.Qty}";
    }

    [EfCoreOnly("The action uses the context, which has a retrying strategy.")]
    public sealed class WithOwnContext
    {
        [EfCore.OnEachProvider]
        [Theory]
        public async Task An_action_shares_the_patchs_transaction_on_a_context_that_retries(Server server)
        {
            var database = await TestDatabase.CreateAsync(server, Card.Schema);
            await using var api = await TestApi.StartAsync(
                database,
                app => app.MapControllers(),
                options => options.UseDbContext<CardContext>(),
                services =>
                    services
                        .AddDbContext<CardContext>(o =>
                            _ =
                                server == Server.Sqlite
                                    ? o.UseSqlite(database.ConnectionString)
                                    : o.UseNpgsql(database.ConnectionString, npgsql => npgsql.EnableRetryOnFailure())
                        )
                        .AddOnly(typeof(WithContext))
            );

            await api.RefusesAsync("{'qty':100}", 422, "validation_failed");
            await api.AcceptsAsync("{'qty':9}");

            Assert.Equal(
                "9|0;2|9",
                await database.ReadAsync("SELECT qty, credit FROM things WHERE id < 3 ORDER BY id")
            );
        }
    }
}
