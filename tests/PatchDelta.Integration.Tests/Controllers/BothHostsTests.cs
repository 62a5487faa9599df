using System.Text.Json.Nodes;

namespace PatchDelta.Tests.Controllers;

/// <summary>Sends the same requests to a minimal endpoint and to each kind of controller, and compares the answers.</summary>
[RunsOnce("Its theories name both stores.")]
[Trait("Speed", "Slow")]
public class BothHostsTests
{
    private const string Any = "If-Match: *";

    private static readonly Ask[] Table =
    [
        new(200, null, "{'name':'Åse <b>','qty':5}", Any),
        new(200, null, "[{'op':'replace','path':'/qty','value':6}]", Any, "Prefer: return=representation"),
        new(204, null, "{'qty':7}", Any, "Prefer: return=minimal"),
        new(200, null, "{'credit':8}", Any, "X-User: admin"),
        new(200, null, "{}", Any, "Accept: application/xml"),
        new(415, "unsupported_media_type", "{'qty':9}", Any) { Type = "text/plain" },
        new(415, "unsupported_media_type", "qty=9&page=x", Any) { Type = "application/x-www-form-urlencoded" },
        new(415, "unsupported_media_type", "broken", Any) { Type = "multipart/form-data" },
        new(415, "unsupported_media_type", "{'qty':9}", Any, "Content-Encoding: br"),
        new(413, "too_large", $"{{'name':'{new string('x', 600)}'}}", Any),
        new(400, "malformed_json", "{'qty':", Any),
        new(400, "malformed_json", "", Any),
        new(400, "invalid_encoding", "{'name':'Å'}", Any) { Type = "application/json; charset=us-ascii" },
        new(400, "not_an_object", "9", Any),
        new(400, "duplicate_member", "{'qty':8,'Qty':9}", Any),
        new(400, "too_deep", "{'qty':[[[[[[[[[[9]]]]]]]]]]}", Any),
        new(404, "not_found", "{'qty':9}", Any) { Path = "/things/9" },
        new(404, "not_found", "{'qty':9}", Any) { Path = "/things/nine" },
        new(403, "forbidden", "{'qty':9}", Any) { Path = "/things/3" },
        new(428, "precondition_required", "{'qty':9}"),
        new(412, "precondition_failed", "{'qty':9}", "If-Match: \"old\""),
        new(409, "conflict", "[{'op':'test','path':'/qty','value':0}]", Any),
        new(403, "forbidden", "{'credit':9}", Any),
        new(422, "validation_failed", "{'name':'x','qty':'many','id':9,'secret':'s'}", Any),
        new(409, "conflict", "{'name':'second'}", Any),
        new(422, "validation_failed", "{'qty':100}", Any),
        new(409, "conflict", "{'qty':9}", Any, "X-Do: clash"),
        new(500, null, "{'qty':9}", Any, "X-Do: throw"),
        new(500, null, "{'qty':9}", Any, "X-Do: forget"),
    ];

    [Theory]
    [InlineData(Choices.None)]
    [InlineData(Choices.EfCore)]
    [InlineData(Choices.Dto)]
    [InlineData(Choices.Dto | Choices.EfCore | Choices.ProblemService)]
    [InlineData(Choices.Newtonsoft | Choices.ProblemService)]
    [InlineData(Choices.Newtonsoft | Choices.Dto | Choices.EfCore)]
    public async Task Each_controller_answers_as_the_minimal_endpoint(Choices choices)
    {
        var expected = await TranscribeAsync(Hosting.MinimalApi, choices);

        foreach (var hosting in Enum.GetValues<Hosting>().Except([Hosting.MinimalApi]))
        {
            Assert.Equal(expected, await TranscribeAsync(hosting, choices));
        }
    }

    [Theory]
    [InlineData(Choices.None)]
    [InlineData(Choices.EfCore)]
    public async Task A_locked_row_and_a_broken_commit_get_the_same_answers(Choices choices)
    {
        var transcripts = new List<string>();
        foreach (var hosting in new[] { Hosting.MinimalApi, Hosting.ApiController })
        {
            var database = await TestDatabase.CreateAsync(Server.PostgreSql, Card.Schema);
            using var relay = new Relay(database) { BreaksAtCommit = true };
            await using var api = await HostApp.StartAsync(hosting, choices, database, relay.ConnectionString);
            await using var other = database.Connect();
            await other.OpenAsync();
            await other.ExecuteAsync("BEGIN; UPDATE things SET qty = 0 WHERE id = 1");

            var locked = await SendAsync(api, new(503, "unavailable", "{'qty':9}", Any));
            await other.ExecuteAsync("ROLLBACK");
            transcripts.Add(locked + await SendAsync(api, new(500, "outcome_unknown", "{'qty':9}", Any)));
        }

        Assert.Equal(transcripts[0], transcripts[1]);
    }

    [Theory]
    [InlineData("/swagger/v1/swagger.json", Choices.None)]
    [InlineData("/swagger/v1/swagger.json", Choices.Dto | Choices.EfCore)]
    [InlineData("/openapi/v1.json", Choices.None)]
    [InlineData("/openapi/v1.json", Choices.Dto | Choices.EfCore)]
    public async Task An_action_is_described_as_a_minimal_endpoint(string address, Choices choices)
    {
        var descriptions = new List<string>();
        foreach (var hosting in new[] { Hosting.MinimalApi, Hosting.ApiController })
        {
            await using var api = await StartAsync(hosting, choices);
            var document = JsonNode.Parse((await api.Client.AskAsync(address)).Is(200).Text);
            var operation = document["paths"]["/things/{id}"]["patch"];
            var parameters = operation["parameters"].AsArray().OrderBy(p => (string)p["name"], StringComparer.Ordinal);
            descriptions.Add(
                string.Join('\n', [.. parameters, OpenApiJson.Inline(operation["requestBody"]), operation["responses"]])
                    + string.Join(' ', document["components"]["schemas"].AsObject().Select(s => s.Key).Order())
            );
        }

        Assert.Contains("merge-patch", descriptions[1]);
        Assert.Equal(descriptions[0], descriptions[1]);
    }

    private static async Task<TestApi> StartAsync(Hosting hosting, Choices choices) =>
        await HostApp.StartAsync(hosting, choices, await TestDatabase.CreateAsync(Server.Sqlite, Card.Schema));

    private static async Task<string> TranscribeAsync(Hosting hosting, Choices choices)
    {
        await using var api = await StartAsync(hosting, choices);
        var lines = new List<string>();
        foreach (var ask in Table)
        {
            lines.Add(await SendAsync(api, ask));
        }

        // [ApiController] answers a value that does not bind by itself, with the app's own response.
        var unbound = await SendAsync(api, new(400, null, "{'qty':9}", Any) { Path = "/things/1?page=x" });
        Assert.Contains(hosting == Hosting.ApiController ? "\"page\":[" : "address or headers is not valid", unbound);

        Assert.Collection(
            api.Exceptions,
            thrown => Assert.Equal("Not today.", thrown.Message),
            forgotten => Assert.Contains("neither saved nor discarded", forgotten.Message)
        );
        Assert.Equal(
            "Åse <b>|7|8;second|2|0;third|3|0",
            await api.Database.ReadAsync("SELECT name, qty, credit FROM things ORDER BY id")
        );
        return string.Join('\n', lines);
    }

    private static async Task<string> SendAsync(TestApi api, Ask ask)
    {
        var body = ask.Type is null
            ? Requests.Body(ask.Body)
            : Requests.Verbatim(ask.Body.Replace('\'', '"'), ask.Type);
        var answer = (await api.Client.AskAsync(ask.Path, body, ask.Headers)).Is(ask.Status);
        Assert.Equal(ask.Code, answer.Text.Length == 0 ? null : answer.Code);
        return $"{answer.Status}\n{answer.Message.Headers}{answer.Message.Content.Headers}{answer.Text}";
    }

    private sealed record Ask(int Status, string? Code, string Body, params string[] Headers)
    {
        public string Path { get; init; } = TestApi.Path;

        public string? Type { get; init; }
    }
}
