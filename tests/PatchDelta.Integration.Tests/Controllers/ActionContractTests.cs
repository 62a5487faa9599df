using System.Text.Json;
using System.Text.Json.Serialization.Metadata;
using Microsoft.AspNetCore.Http.HttpResults;
using Microsoft.AspNetCore.Mvc;
using Newtonsoft.Json.Serialization;

#pragma warning disable CA1822 // MVC passes over static methods.

namespace PatchDelta.Tests.Controllers;

/// <summary>In these apps MVC's names differ from those of minimal APIs.</summary>
public class ActionContractTests
{
    [Theory]
    [InlineData(false, "QTY")]
    [InlineData(true, "Qty")]
    public async Task Each_host_has_its_own_names_and_a_gets_tag_fits_the_patch(bool usesNewtonsoft, string name)
    {
        await using var api = await StartAsync(usesNewtonsoft, typeof(Reads), typeof(Writes));

        foreach (var path in new[] { "/action-result", "/result", "/nested" })
        {
            var got = (await api.Client.AskAsync(path)).Is(200);
            var patched = await api.AcceptsAsync($"{{'{name}':{got[name]}}}", $"If-Match: {got.ETag}");
            Assert.Equal(got.Text, patched.Text);
        }

        await api.RejectsAsync("{'qty':'many'}", $"/{name} invalid_format");
        Assert.Equal("9", (await api.Client.AskAsync("/minimal/1", Requests.Body("{'qty':9}"))).Is(200)["qty"]);
    }

    [Theory]
    [InlineData(false, "QTY")]
    [InlineData(true, "Qty")]
    public async Task An_IResult_of_a_type_that_only_a_minimal_endpoint_patches_agrees_with_that(
        bool usesNewtonsoft,
        string name
    )
    {
        await using var api = await StartAsync(usesNewtonsoft, typeof(Reads));
        var patched = (await api.Client.AskAsync("/minimal/1", Requests.Body("{'qty':9}"))).Is(200);

        foreach (var path in new[] { "/result", "/nested" })
        {
            var got = (await api.Client.AskAsync(path)).Is(200);
            Assert.Equal((patched.Text, patched.ETag), (got.Text, got.ETag));
        }

        Assert.Equal("9", (await api.Client.AskAsync("/action-result")).Is(200)[name]);
    }

    [Fact]
    public async Task A_member_that_only_MVC_hides_stays_out_of_the_audit_values()
    {
        var database = await TestDatabase.CreateAsync(Server.Sqlite, Card.Schema);
        await using (var connection = database.Connect())
        {
            await AuditTrail.CreateTableAsync(connection);
        }

        await using var api = await TestApi.StartAsync(
            database,
            app => app.MapControllers(),
            services: services =>
                services
                    .AddOnly(typeof(Audited))
                    .AddJsonOptions(json =>
                        json.JsonSerializerOptions.TypeInfoResolver = new DefaultJsonTypeInfoResolver
                        {
                            Modifiers = { HideOwner },
                        }
                    )
        );

        Assert.DoesNotContain("carol", (await api.AcceptsAsync("{'name':'renamed'}")).Text);

        var trail = await database.ReadAsync("SELECT * FROM patchdelta_audit");
        Assert.Contains("renamed", trail);
        Assert.DoesNotContain("carol", trail);
        Assert.Equal("carol", await database.ReadAsync("SELECT owner FROM things WHERE id = 1"));
    }

    private static void HideOwner(JsonTypeInfo type)
    {
        if (type.Type == typeof(Card))
        {
            type.Properties.Remove(type.Properties.Single(property => property.Name == "owner"));
        }
    }

    private static async Task<TestApi> StartAsync(bool usesNewtonsoft, params Type[] controllers) =>
        await TestApi.StartAsync(
            await TestDatabase.CreateAsync(Server.Sqlite, Card.Schema),
            app =>
            {
                app.MapControllers();
                app.MapPatchDelta<Card>("/minimal/{id}", new Rules().Configure);
            },
            services: services =>
            {
                var mvc = services.AddOnly(controllers);
                mvc.AddJsonOptions(o => o.JsonSerializerOptions.PropertyNamingPolicy = JsonNamingPolicy.SnakeCaseUpper);
                if (usesNewtonsoft)
                {
                    mvc.AddNewtonsoftJson(o => o.SerializerSettings.ContractResolver = new DefaultContractResolver());
                }
            }
        );

    private sealed class Rules : IPatchRules<Card>
    {
        public void Configure(PatchEndpointBuilder<Card> builder) => builder.Allow(c => c.Qty);
    }

    private sealed class AuditedRules : IPatchRules<Card>
    {
        public void Configure(PatchEndpointBuilder<Card> builder) =>
            builder.Allow(c => c.Name).BeforeSave(patch => patch.Set(c => c.Owner, "carol")).Audit();
    }

    private sealed class Audited : ControllerBase
    {
        [HttpPatch("things/{id}"), PatchRules<AuditedRules>]
        public async Task<IActionResult> Patch(Patch<Card> patch) => await patch.SaveAsync();
    }

    private sealed class Writes : ControllerBase
    {
        [HttpPatch("things/{id}"), PatchRules<Rules>]
        public async Task<IResult> Patch(Patch<Card> patch) => await patch.SaveAsync();
    }

    private sealed class Reads : ControllerBase
    {
        [HttpGet("action-result")]
        public async Task<ActionResult<Card>> AsActionResult() => await FindAsync();

        [HttpGet("result")]
        public async Task<IResult> AsResult() => await FindAsync();

        [HttpGet("nested")]
        public async Task<Results<PatchResult<Card>, NotFound>> AsNested() => await FindAsync();

        private async Task<PatchResult<Card>> FindAsync() =>
            PatchResults.Ok(await TestApi.FindAsync<Card>(HttpContext, "1"));
    }
}
