using System.Collections.Concurrent;
using Microsoft.AspNetCore.Mvc;
using PatchDelta.Tests.Controllers;

#pragma warning disable CA1822 // MVC passes over static methods.

namespace PatchDelta.Tests;

public class OnRefusalTests
{
    private const string Rows = "SELECT name, qty, credit FROM things ORDER BY id";
    private const string Unchanged = "first|1|0;second|2|0;third|3|0";

    private readonly ConcurrentQueue<string> _seen = [];

    public static TheoryData<string> Hosts => ["/things", "/handlers", "/actions", "/patchers"];

    [Theory]
    [MemberData(nameof(Hosts))]
    public async Task It_sees_each_refusal_once_and_no_success(string host)
    {
        await using var api = await StartAsync(Record);

        await api.Client.AskAsync($"{host}/1", Requests.Verbatim("{}", "text/plain"));
        await api.Client.AskAsync($"{host}/1", Requests.Body("{"));
        await api.Client.AskAsync($"{host}/9", Requests.Body("{}"));
        await api.Client.AskAsync($"{host}/1", Requests.Body("{}"), ["If-Match: \"old\""]);
        await api.Client.AskAsync($"{host}/1", Requests.Body("{'name':'x'}"));
        await api.Client.AskAsync($"{host}/1", Requests.Body("{'name':'second'}"));
        (await api.Client.AskAsync($"{host}/1", Requests.Body("{'qty':5}"))).Is(200);

        Assert.Equal(
            [
                "415 unsupported_media_type",
                "400 malformed_json",
                "404 not_found",
                "412 precondition_failed",
                "422 validation_failed /name minLength [min, 2]",
                "409 conflict /name unique",
            ],
            _seen
        );
    }

    [Theory]
    [InlineData("/handlers")]
    [InlineData("/actions")]
    public async Task It_sees_a_parameter_that_is_not_bound_and_an_error_in_the_handlers_own_write(string host)
    {
        await using var api = await StartAsync(Record);

        await api.Client.AskAsync($"{host}/1?clash=perhaps", Requests.Body("{}"));
        await api.Client.AskAsync($"{host}/1?clash=true", Requests.Body("{'qty':5}"));

        Assert.Equal(["400", "409 conflict  unique"], _seen);
        Assert.Equal(Unchanged, await api.Database.ReadAsync(Rows));
    }

    [Fact]
    public async Task It_sees_a_batch_once_with_all_of_its_items()
    {
        await using var api = await StartAsync(Record);

        await api.Client.AskAsync(
            Batch.Path,
            Batch.Body("{'key':1,'patch':{'name':'x'}},{'key':2,'patch':{'qty':null}}")
        );
        await api.Client.AskAsync(Batch.Path, Batch.Body("{'key':1,'patch':{'qty':7}},{'key':2,'patch':{'qty':100}}"));

        Assert.Equal(
            [
                "422 validation_failed /items/0/patch/name minLength [min, 2] /items/1/patch/qty required",
                "422 validation_failed /items/1/patch/qty check",
            ],
            _seen
        );
        Assert.Equal(Unchanged, await api.Database.ReadAsync(Rows));
    }

    [Theory]
    [MemberData(nameof(Hosts))]
    public async Task Its_result_is_the_response_and_has_the_refusals_status_unless_it_sets_one(string host)
    {
        await using var api = await StartAsync(
            (_, refusal) =>
                refusal.Status == 409 ? Results.Ok("Fine.") : Results.Json(new { refusal.Code, refusal.Violations })
        );

        var invalid = await api.Client.AskAsync($"{host}/1", Requests.Body("{'name':'x'}"));
        var clash = await api.Client.AskAsync($"{host}/1", Requests.Body("{'qty':5,'name':'second'}"));

        Assert.Equal("/name minLength {'min':2}", invalid.Is(422).Rules);
        Assert.Equal("application/json", invalid.Message.Content.Headers.ContentType.MediaType);
        Assert.Equal("\"Fine.\"", clash.Is(200).Text);
        Assert.Equal(Unchanged, await api.Database.ReadAsync(Rows));
    }

    [Theory]
    [OnEachServer]
    public async Task It_runs_after_the_rollback_and_can_save_nothing_of_the_patch(Server server)
    {
        await using var api = await StartAsync((_, _) => new WritingResult(), server);
        var refused = 0;

        foreach (var patch in new[] { "{'qty':5,'name':'x'}", "{'qty':5,'name':'second'}" })
        {
            foreach (
                var path in new[]
                {
                    "/handlers/1",
                    "/handlers/1?clash=true",
                    "/actions/1",
                    "/actions/1?clash=true",
                    "/patchers/1",
                }
            )
            {
                await ExpectAsync(path, Requests.Body(patch));
            }

            await ExpectAsync(Batch.Path, Batch.Body($"{{'key':3,'patch':{{'qty':5}}}},{{'key':1,'patch':{patch}}}"));
        }

        async Task ExpectAsync(string path, HttpContent body)
        {
            await api.Client.AskAsync(path, body);
            Assert.Empty(api.Exceptions);
            Assert.Equal($"first|1|{++refused};second|2|0;third|3|0", await api.Database.ReadAsync(Rows));
        }
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task What_it_rewords_is_in_that_response_and_in_no_other(bool hasProblemService)
    {
        await using var api = await StartAsync(Reword, services: s =>
            _ = hasProblemService ? s.AddProblemDetails() : s
        );

        var german = await api.RejectsAsync("{'qty':null}", "/qty null_not_allowed", "Accept-Language: de");
        var stale = await api.RefusesAsync(
            "{}",
            412,
            "precondition_failed",
            "If-Match: \"old\"",
            "Accept-Language: de"
        );
        var english = await api.RejectsAsync("{'qty':null}", "/qty null_not_allowed");
        var staleInEnglish = await api.RefusesAsync("{}", 412, "precondition_failed", "If-Match: \"old\"");

        Assert.Equal("{'qty':['Fehlt.']}", german["errors"]);
        Assert.Equal("Fehlt.", german.Json.GetProperty("violations")[0].GetProperty("detail").GetString());
        Assert.Equal(("'Abgelehnt.'", "Neu laden."), (stale["title"], stale.Detail));
        Assert.Equal("{'qty':['Must not be null.']}", english["errors"]);
        Assert.Equal("'The precondition does not hold.'", staleInEnglish["title"]);

        static IResult? Reword(HttpContext http, PatchRefusal refusal)
        {
            if (http.Request.Headers.AcceptLanguage == "de")
            {
                (refusal.Title, refusal.Detail) = ("Abgelehnt.", "Neu laden.");
                refusal.Violations.ToList().ForEach(violation => violation.Detail = "Fehlt.");
            }

            return null;
        }
    }

    [Fact]
    public async Task It_sees_the_404_of_a_GET_and_is_not_asked_about_its_own_result()
    {
        await using var api = await StartAsync((http, refusal) => Record(http, refusal) ?? PatchResults.Ok<Card>(null));

        (await api.Client.AskAsync("/things/9")).Is(404);
        await api.RefusesAsync("{'name':'x'}", 404, "not_found");

        Assert.Equal(["404 not_found", "422 validation_failed /name minLength [min, 2]"], _seen);
    }

    [Fact]
    public async Task What_it_throws_goes_to_the_app_and_nothing_is_saved()
    {
        await using var api = await StartAsync((_, _) => throw new NotSupportedException("Not today."));

        Assert.IsType<NotSupportedException>(await api.ThrowsAsync("{'qty':5,'name':'second'}"));
    }

    [Fact]
    public async Task A_refusal_that_is_never_written_is_not_shown_to_it()
    {
        await using var api = await StartAsync(Record);
        await using var scope = api.App.Services.CreateAsyncScope();

        var result = await scope
            .ServiceProvider.GetRequiredService<IPatcher<Card>>()
            .PatchAsync(new PatchCommand(1, """{"name":"x"}"""));

        Assert.Equal(422, result.StatusCode);
        Assert.Empty(_seen);
    }

    private static async Task<PatchResult<Card>> HandleAsync(Patch<Card> patch, bool? clash)
    {
        if (clash == true)
        {
            await patch.Connection.ExecuteAsync("UPDATE things SET name = 'same'", transaction: patch.Transaction);
        }

        return await patch.SaveAsync();
    }

    private static async Task<TestApi> StartAsync(
        Func<HttpContext, PatchRefusal, IResult?> onRefusal,
        Server server = Server.Sqlite,
        Action<IServiceCollection>? services = null
    )
    {
        // MariaDB takes no name for a column's check.
        var database = await TestDatabase.CreateAsync(server, Card.Schema.Replace("CONSTRAINT ck_qty ", ""));
        return await TestApi.StartAsync(
            database,
            app =>
            {
                TestApi.MapGet<Card>(app);
                app.MapPatchDelta<Card>("/things/{id}", card => card.AllowAll());
                app.MapPatchDeltaBatch<Card>(Batch.Path, card => card.AllowAll());
                app.MapPatch("/handlers/{id}", HandleAsync).WithPatchDelta<Card>(card => card.AllowAll());
                app.MapPatch("/patchers/{id}", (HttpContext http, IPatcher<Card> patcher) => patcher.PatchAsync(http));
                app.MapControllers();
            },
            options => options.OnRefusal = onRefusal,
            all =>
            {
                all.AddOnly(typeof(CardsController));
                all.AddPatcher<Card>(card => card.AllowAll()).AddSingleton(database);
                services?.Invoke(all);
            },
            typeof(Card)
        );
    }

    private IResult? Record(HttpContext http, PatchRefusal refusal)
    {
        var violations = refusal.Violations.Select(v => $"{v.Pointer} {v.Rule} {string.Concat(v.Params)}".TrimEnd());
        _seen.Enqueue($"{refusal.Status} {refusal.Code} {string.Join(' ', violations)}".TrimEnd());
        return null;
    }

    /// <summary>Saves the request's context, and counts in the patched row, which a lock would prevent.</summary>
    private sealed class WritingResult : IResult
    {
        public async Task ExecuteAsync(HttpContext httpContext)
        {
            var services = httpContext.RequestServices;
            await services
                .GetRequiredService<TestDatabase>()
                .RunAsync("UPDATE things SET credit = credit + 1 WHERE id = 1");
            if (services.GetService<TableContext<Card>>() is { } context)
            {
                await context.SaveChangesAsync();
            }
        }
    }

    private sealed class CardRules : IPatchRules<Card>
    {
        public void Configure(PatchEndpointBuilder<Card> builder) => builder.AllowAll();
    }

    private sealed class CardsController : ControllerBase
    {
        [HttpPatch("actions/{id}"), PatchRules<CardRules>]
        public async Task<IActionResult> Patch(Patch<Card> patch, bool? clash) => await HandleAsync(patch, clash);
    }
}
