using Microsoft.AspNetCore.Mvc;
using Microsoft.AspNetCore.Mvc.ModelBinding;

#pragma warning disable CA1822 // MVC passes over static methods.

namespace PatchDelta.Tests.Controllers;

public class ActionSetupTests
{
    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public async Task Each_mistake_stops_the_app_and_names_its_action(bool usesEndpointRouting)
    {
        var database = await TestDatabase.CreateAsync(Server.Sqlite, Card.Schema);

        var error = await Assert.ThrowsAsync<InvalidOperationException>(() =>
            TestApi.StartAsync(
                database,
                app => _ = usesEndpointRouting ? (object)app.MapControllers() : app.UseMvc(),
                services: services =>
                    services
                        .AddScoped<Card>()
                        .AddOnly(typeof(Mistaken))
                        .AddMvcOptions(o => o.EnableEndpointRouting = usesEndpointRouting)
            )
        );

        Assert.Collection(
            error.Message.Split(Environment.NewLine).Skip(1).Order(StringComparer.Ordinal),
            line => Assert.StartsWith("- Mistaken.NoKey: The route has no value for the key 'Id'", line),
            line => Assert.StartsWith("- Mistaken.NoPatch: The action must take exactly one patch", line),
            line => Assert.Matches(@"^- Mistaken.NoRules: .*Put \[PatchRules<…>\] on it", line),
            line => Assert.Matches("^- Mistaken.OtherType: .*must implement IPatchRules<CardDto>", line),
            line => Assert.Matches("^- Mistaken.Scoped: .*cannot take the scoped service Card", line),
            line => Assert.StartsWith("- Mistaken.TwoBodies: 'other' is bound from the body", line),
            line => Assert.StartsWith("- Mistaken.Unbuildable: NeedsUri cannot be created", line)
        );
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public async Task The_default_route_gives_the_key_and_rules_are_built_once_and_add_up(bool usesEndpointRouting)
    {
        var built = new List<string>();
        await using var api = await TestApi.StartAsync(
            await TestDatabase.CreateAsync(Server.Sqlite, Card.Schema),
            app => _ = usesEndpointRouting ? (object)app.MapDefaultControllerRoute() : app.UseMvcWithDefaultRoute(),
            services: services =>
                services
                    .AddSingleton(built)
                    .AddOnly(typeof(CardsController))
                    .AddMvcOptions(o => o.EnableEndpointRouting = usesEndpointRouting)
        );

        (await api.Client.AskAsync("/cards/rename/2", Requests.Body("{'name':'new','qty':8}"))).Is(200);
        (await api.Client.AskAsync("/cards/count/2", Requests.Body("{'qty':9}"))).Is(200);
        await api.RefusesAsync(Requests.Body("{'name':'newer'}"), 422, "validation_failed", "/cards/count/2");
        await api.RefusesAsync(Requests.Body("{'qty':7}"), 404, "not_found", "/cards/count");

        Assert.Equal("new|9", await api.Database.ReadAsync("SELECT name, qty FROM things WHERE id = 2"));
        Assert.Single(built);
        Assert.DoesNotContain(api.Logs, line => line.Contains("is not used", StringComparison.Ordinal));
    }

    [Fact]
    public async Task Conventional_routes_of_which_none_gives_the_key_stop_the_app()
    {
        var error = await FailToStartAsync(app => app.MapControllerRoute("short", "{controller}/{action}"));

        Assert.Contains("CardsController.Count: The route has no value for the key 'Id'", error);
    }

    [Fact]
    public async Task A_groups_configuration_around_an_action_stops_the_app()
    {
        var error = await FailToStartAsync(app =>
            app.MapGroup("/v1").WithPatchDelta<Card>(card => card.Allow(c => c.Qty)).MapDefaultControllerRoute()
        );

        Assert.Contains("does not apply to a controller", error);
    }

    [Fact]
    public async Task An_action_whose_patch_the_app_binds_by_itself_is_left_alone()
    {
        await using var api = await TestApi.StartAsync(
            null,
            app => app.MapControllers(),
            services: services => services.AddOnly(typeof(SelfBound))
        );

        Assert.Equal("4", (await api.AcceptsAsync("{}")).Text);
    }

    private static async Task<string> FailToStartAsync(Action<WebApplication> map)
    {
        var database = await TestDatabase.CreateAsync(Server.Sqlite, Card.Schema);
        var error = await Assert.ThrowsAsync<InvalidOperationException>(() =>
            TestApi.StartAsync(database, map, services: services =>
                services.AddSingleton(new List<string>()).AddOnly(typeof(CardsController))
            )
        );
        return error.Message;
    }

    private class Names : IPatchRules<Card>
    {
        public void Configure(PatchEndpointBuilder<Card> builder) => builder.Allow(c => c.Name);
    }

    private sealed class Counted : IPatchRules<Card>
    {
        public Counted(List<string> built) => built.Add("once");

        public void Configure(PatchEndpointBuilder<Card> builder) => builder.Allow(c => c.Qty);
    }

    private sealed class NeedsScoped(Card card) : Names
    {
        public Card Card => card;
    }

    private sealed class NeedsUri(Uri uri) : Names
    {
        public Uri Uri => uri;
    }

    [PatchRules<Counted>]
    private sealed class CardsController : ControllerBase
    {
        [HttpPatch, PatchRules<Names>]
        public async Task<IActionResult> Rename(Patch<Card> patch) => await patch.SaveAsync();

        [HttpPatch]
        public async Task<IActionResult> Count(Patch<Card> patch) => await patch.SaveAsync();
    }

    [ApiController]
    private sealed class Mistaken : ControllerBase
    {
        [HttpPatch("a/{id}")]
        public OkResult NoRules(Patch<Card> patch) => Ok();

        [HttpPatch("b/{id}"), PatchRules<Names>]
        public OkResult NoPatch() => Ok();

        [HttpPatch("c/{id}"), PatchRules<Names>]
        public OkResult OtherType(Patch<CardDto> patch) => Ok();

        [HttpPatch("d/{id}"), PatchRules<Names>]
        public OkResult TwoBodies(Patch<Card> patch, CardDto other) => Ok();

        [HttpPatch("e"), PatchRules<Names>]
        public OkResult NoKey(Patch<Card> patch) => Ok();

        [HttpPatch("f/{id}"), PatchRules<NeedsScoped>]
        public OkResult Scoped(Patch<Card> patch) => Ok();

        [HttpPatch("g/{id}"), PatchRules<NeedsUri>]
        public OkResult Unbuildable(Patch<Card> patch) => Ok();
    }

    private sealed class SelfBound : ControllerBase
    {
        [HttpPatch("things/{id}")]
        public int Patch([ModelBinder<OwnBinder>] Patch<Card> patch) => patch.Updated.Qty;
    }

    private sealed class OwnBinder : IModelBinder
    {
        public Task BindModelAsync(ModelBindingContext bindingContext)
        {
            var patch = new Patch<Card>(new Card(), new JObject { ["qty"] = 4 });
            bindingContext.ValidationState[patch] = new() { SuppressValidation = true };
            bindingContext.Result = ModelBindingResult.Success(patch);
            return Task.CompletedTask;
        }
    }

    [SqlStoreOnly("The check compares the SQL store's mapping with the tables.")]
    public sealed class OnSqlStore
    {
        [Theory]
        [InlineData(Hosting.ApiController)]
        [InlineData(Hosting.ConventionalRoute)]
        public async Task The_check_against_the_database_covers_an_action(Hosting hosting)
        {
            await using var api = await HostApp.StartAsync(
                hosting,
                Choices.None,
                await TestDatabase.CreateAsync(Server.Sqlite)
            );

            var error = await Assert.ThrowsAsync<InvalidOperationException>(() => api.App.CheckPatchDeltaAsync());

            Assert.Contains("no table or view 'things'", error.Message);
        }
    }
}
