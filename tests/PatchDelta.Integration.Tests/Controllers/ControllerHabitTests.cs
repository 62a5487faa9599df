using Microsoft.AspNetCore.Mvc;
using Microsoft.AspNetCore.Mvc.Filters;
using Microsoft.EntityFrameworkCore;
using PatchDelta.EntityFrameworkCore;

namespace PatchDelta.Tests.Controllers;

/// <summary>What the controllers of existing apps do by habit.</summary>
public class ControllerHabitTests
{
    [Theory]
    [InlineData("/things/1/wrapped")]
    [InlineData("/things/1/json")]
    public async Task A_result_inside_Ok_or_Json_is_answered_as_itself(string path)
    {
        await using var api = await TestApi.StartAsync(
            await TestDatabase.CreateAsync(Server.Sqlite, Card.Schema),
            app => app.MapControllers(),
            services: services => services.AddOnly(typeof(Habits))
        );

        var saved = (await api.Client.AskAsync(path, Requests.Body("{'qty':9}"))).Is(200);
        (await api.Client.AskAsync(path, Requests.Body("{'qty':100}"))).Is(422);

        Assert.Equal("9", saved["qty"]);
        Assert.NotNull(saved.Header("ETag"));
    }

    private static async Task<TestApi> StartWithContextAsync()
    {
        var database = await TestDatabase.CreateAsync(Server.Sqlite, Card.Schema);
        return await TestApi.StartAsync(
            database,
            app => app.MapControllers(),
            options => options.UseDbContext<CardContext>(),
            services =>
                services.AddDbContext<CardContext>(o => o.UseSqlite(database.ConnectionString)).AddOnly(typeof(Habits))
        );
    }

    private sealed class Rules : IPatchRules<Card>
    {
        public void Configure(PatchEndpointBuilder<Card> builder) => builder.Allow(c => c.Qty);
    }

    [PatchRules<Rules>]
    private sealed class Habits : Controller
    {
        [HttpPatch("things/{id}/wrapped")]
        public async Task<IActionResult> Wrapped(Patch<Card> patch) => Ok(await patch.SaveAsync());

        [HttpPatch("things/{id}/json")]
        public async Task<IActionResult> AsJson(Patch<Card> patch) => Json(await patch.SaveAsync());

        [HttpPatch("things/{id}/loaded"), Load]
        public async Task<IActionResult> Loaded(Patch<Card> patch, bool stamps)
        {
            if (stamps)
            {
                ((Card)HttpContext.Items["card"]).Credit = 5;
            }

            return await patch.SaveAsync();
        }
    }

    private sealed class LoadAttribute : ActionFilterAttribute
    {
        public override void OnActionExecuting(ActionExecutingContext context) =>
            context.HttpContext.Items["card"] = context
                .HttpContext.RequestServices.GetRequiredService<CardContext>()
                .Find<Card>(1);
    }

    [EfCoreOnly("The filter and the message are about a context.")]
    public sealed class WithOwnContext
    {
        [Fact]
        public async Task A_change_to_the_instance_that_a_filter_loaded_is_not_dropped_in_silence()
        {
            await using var api = await StartWithContextAsync();

            (await api.Client.AskAsync("/things/1/loaded?stamps=true", Requests.Body("{'qty':8}"))).Is(500);

            Assert.Contains("patch.Entity<T>()", Assert.Single(api.Exceptions).Message);
            Assert.Equal("1", await api.Database.ReadAsync("SELECT qty FROM things WHERE id = 1"));
            (await api.Client.AskAsync("/things/1/loaded", Requests.Body("{'qty':9}"))).Is(200);
        }

        [Fact]
        public async Task A_DTO_without_From_is_told_of_it()
        {
            var error = await Assert.ThrowsAsync<InvalidOperationException>(() =>
                TestApi.StartAsync(
                    null,
                    app => app.MapPatchDelta<CardDto>("/things/{id}", card => card.AllowAll()),
                    options => options.UseDbContext<CardContext>(),
                    services => services.AddDbContext<CardContext>(o => o.UseSqlite())
                )
            );

            Assert.Contains("From<TEntity>", error.Message);
        }
    }
}
