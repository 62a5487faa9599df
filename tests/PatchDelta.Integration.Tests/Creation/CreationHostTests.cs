using System.Text.Json.Nodes;
using Microsoft.AspNetCore.Mvc;
using PatchDelta.EntityFrameworkCore;
using PatchDelta.Tests.Controllers;

#pragma warning disable CA1822 // MVC passes over static methods.

namespace PatchDelta.Tests.Creation;

/// <summary>Creation in handlers, controllers and patchers, its description, and its start-up mistakes.</summary>
public class CreationHostTests
{
    private const string Values = "SELECT name, value FROM settings WHERE tenant = 'a' ORDER BY name";

    [Fact]
    public async Task A_controller_creates()
    {
        await using var settings = await Settings.StartAsync(
            Server.Sqlite,
            app => app.MapControllers(),
            services => services.AddOnly(typeof(SettingsController))
        );

        Assert.Equal("/settings/new", (await settings.CreatesAsync("{'value':'x'}")).Header("Location"));
        (await settings.SendAsync("old", "{'value':'y'}")).Is(200);

        Assert.Equal("new|x True;old|y False", await settings.ReadAsync(Values));
    }

    [Fact]
    public async Task A_patcher_creates_for_a_request_and_for_a_command()
    {
        await using var settings = await Settings.StartAsync(
            Server.Sqlite,
            app =>
            {
                app.MapPatch("/settings/{name}", (IPatcher<Setting> patcher, HttpContext http) =>
                    patcher.PatchAsync(http)
                );
                app.MapGet("/import", (IPatcher<Setting> patcher) =>
                    patcher.PatchAsync(new PatchCommand("job", """{"value":"y"}"""))
                );
            },
            services => services.AddPatcher<Setting>(setting => Settings.Usual(setting))
        );

        Assert.Equal("/settings/new", (await settings.CreatesAsync("{'value':'x'}")).Header("Location"));
        Assert.Null((await settings.Api.Client.AskAsync("/import")).Is(201).Header("Location"));

        Assert.Equal("job|y;new|x;old|mine", await settings.ReadAsync(Values));
    }

    [Fact]
    public async Task A_handler_must_save_or_discard_a_new_entity()
    {
        await using var settings = await Settings.StartAsync(
            Server.Sqlite,
            app =>
                app.MapPatch("/settings/{name}", (string name, Patch<Setting> patch) =>
                    {
                        if (name == "discarded")
                        {
                            patch.Discard();
                        }

                        return Results.NoContent();
                    })
                    .WithPatchDelta<Setting>(setting => setting.CreateIfMissing().Allow(s => s.Note)),
            services: null
        );

        await settings.RefusesAsync("discarded", "{}", 204);
        await settings.RefusesAsync("forgotten", "{}", 500);

        Assert.Contains("neither saved nor discarded", Assert.Single(settings.Api.Exceptions).Message);
    }

    [Theory]
    [InlineData("/swagger/v1/swagger.json", "/settings/{name}")]
    [InlineData("/swagger/v1/swagger.json", "/minimal/{name}")]
    [InlineData("/openapi/v1.json", "/settings/{name}")]
    [InlineData("/openapi/v1.json", "/minimal/{name}")]
    public async Task OpenApi_has_the_201_and_If_None_Match(string address, string route)
    {
        await using var settings = await Settings.StartAsync(
            Server.Sqlite,
            app =>
            {
                app.UseSwagger();
                app.MapOpenApi();
                app.MapControllers();
                app.MapPatchDelta<Setting>("/minimal/{name}", setting => Settings.Usual(setting).RequireIfMatch());
            },
            services =>
            {
                services.AddOnly(typeof(SettingsController));
                services
                    .AddEndpointsApiExplorer()
                    .AddSwaggerGen(o => o.AddPatchDelta())
                    .AddOpenApi(o => o.AddPatchDelta());
            }
        );

        var operation = JsonNode.Parse((await settings.Api.Client.AskAsync(address)).Text)["paths"][route]["patch"];

        var created = operation["responses"]["201"];
        Assert.EndsWith("/Setting", (string)created["content"]["application/json"]["schema"]["$ref"]);
        Assert.Equal(
            ["Location", "ETag", "Preference-Applied"],
            created["headers"].AsObject().Select(header => header.Key)
        );
        var optional = operation["parameters"].AsArray().Where(parameter => parameter["required"] is null);
        Assert.Equal(["If-Match", "If-None-Match", "Prefer"], optional.Select(parameter => (string)parameter["name"]));
    }

    [Fact]
    public Task A_loader_is_a_mistake() =>
        FailsToStartAsync(
            app =>
                app.MapPatchDelta<Setting>("/settings/{name}", setting =>
                    Settings.Usual(setting).Load(db => db.QueryAsync("SELECT * FROM settings"))
                ),
            "the endpoint cannot have Load(…)"
        );

    [Fact]
    public Task A_batch_is_a_mistake() =>
        FailsToStartAsync(
            app => app.MapPatchDeltaBatch<Setting>("/settings", setting => Settings.Usual(setting)),
            "it cannot have CreateIfMissing()"
        );

    [Fact]
    public Task No_database_is_a_mistake() =>
        FailsToStartAsync(
            app =>
                app.MapPatch("/settings/{name}", (Patch<Setting> patch) => patch.Updated)
                    .WithPatchDelta<Setting>(setting => Settings.Usual(setting).WithoutDatabase()),
            "CreateIfMissing() inserts the row when PatchDelta saves the patch, but there is no database"
        );

    [Fact]
    public Task A_scope_on_the_DTO_alone_is_a_mistake() =>
        FailsToStartAsync(
            app =>
                app.MapPatchDelta<SettingDto>("/settings/{name}", dto =>
                    Settings.BehindDto(dto).Scope(d => d.Code, _ => "c")
                ),
            "Move that Scope(…) into the second argument of From(…)"
        );

    private static async Task FailsToStartAsync(Action<WebApplication> map, string message)
    {
        var error = await Assert.ThrowsAsync<InvalidOperationException>(() =>
            Settings.StartAsync(Server.Sqlite, map, services: null)
        );
        Assert.Contains(message, error.Message);
    }

    [EfCoreOnly("Only EF Core has a context for the handler to use.")]
    public sealed class OnEfCore : IOnEfCore
    {
        [Fact]
        public Task SavedByHandler_is_a_mistake() =>
            FailsToStartAsync(
                app =>
                    app.MapPatch("/settings/{name}", (Patch<Setting> patch) => patch.Updated)
                        .WithPatchDelta<Setting>(setting => Settings.Usual(setting).SavedByHandler()),
                "but the endpoint has SavedByHandler()"
            );

        [Fact]
        public Task A_generated_key_is_a_mistake() =>
            FailsToStartAsync(
                app => app.MapPatchDelta<Choice>("/choices/{id}", choice => choice.CreateIfMissing().AllowAll()),
                "'Id' of Choice is generated. Configure it with ValueGeneratedNever()"
            );

        [Theory]
        [OnEachServer]
        public async Task A_handler_may_save_the_context_in_its_own_transaction_first(Server server)
        {
            await using var settings = await Settings.StartAsync(
                server,
                app =>
                    app.MapPatch("/settings/{name}", async (Patch<Setting> patch, SettingContext context) =>
                        {
                            await using var transaction = await context.Database.BeginTransactionAsync();
                            await context.SaveChangesAsync();
                            patch.Entity<Setting>().Value += "!";
                            var result = await patch.SaveAsync();
                            await transaction.CommitAsync();
                            return result;
                        })
                        .WithPatchDelta<Setting>(setting => Settings.Usual(setting)),
                services: null
            );

            await settings.CreatesAsync("{'value':'x','enabled':false}");

            Assert.Equal("new|x!;old|mine", await settings.ReadAsync(Values));
            Assert.Equal("0|none|7", await settings.ReadAsync(Settings.Defaults));
        }
    }

    private sealed class Rules : IPatchRules<Setting>
    {
        public void Configure(PatchEndpointBuilder<Setting> builder) => Settings.Usual(builder);
    }

    [ApiController]
    private sealed class SettingsController : ControllerBase
    {
        [HttpPatch("settings/{name}"), PatchRules<Rules>]
        public async Task<IActionResult> Patch(Patch<Setting> patch)
        {
            patch.Set(s => s.Value, $"{patch.Updated.Value} {patch.IsNew}");
            return await patch.SaveAsync();
        }
    }
}
