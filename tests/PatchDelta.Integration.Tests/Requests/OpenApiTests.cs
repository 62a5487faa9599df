using System.Text.Json.Nodes;
using System.Text.Json.Serialization;

namespace PatchDelta.Tests;

public class OpenApiTests
{
    private const string Swashbuckle = "/swagger/v1/swagger.json";
    private const string BuiltIn = "/openapi/v1.json";

    [Theory]
    [InlineData(Swashbuckle)]
    [InlineData(BuiltIn)]
    public async Task The_patch_schema_has_the_writable_members_with_their_limits_and_requires_none(string address)
    {
        await using var api = await StartAsync();
        var document = JsonNode.Parse((await api.Client.AskAsync(address)).Is(200).Text);
        var content = document["paths"]["/limited/{id}"]["patch"]["requestBody"]["content"].AsObject();
        var schema = OpenApiJson.Inline(content[Requests.MergePatch]["schema"]);
        var members = schema["properties"].AsObject();

        Assert.Equal([Requests.MergePatch, "application/json", Requests.JsonPatch], content.Select(c => c.Key));
        Assert.Equal(["name", "qty", "tier"], members.Select(m => m.Key));
        Assert.Null(schema["required"]);
        Assert.Equal([false, false, true], members.Select(m => OpenApiJson.IsNullable(m.Value)));
        Assert.Equal(
            "8 20 2 9",
            $"{members["name"]["minLength"]} {members["name"]["maxLength"]} {members["qty"]["minimum"]} {members["qty"]["maximum"]}"
        );
        Assert.Equal("""["A","B",null]""", members["tier"]["enum"].ToJsonString());
        Assert.Contains(
            "name",
            document["components"]["schemas"]["Limited"]["required"].AsArray().Select(n => (string)n)
        );

        var nested = OpenApiJson.Inline(
            document["paths"]["/profiles/{id}"]["patch"]["requestBody"]["content"][Requests.MergePatch]["schema"]
        )["properties"];
        Assert.Equal(["zip", "floor"], nested["home"]["properties"].AsObject().Select(m => m.Key));
        Assert.Equal(
            (true, false),
            (
                OpenApiJson.IsNullable(nested["counts"]["additionalProperties"]),
                OpenApiJson.IsNullable(nested["tags"]["items"])
            )
        );
    }

    [Theory]
    [InlineData(Swashbuckle)]
    [InlineData(BuiltIn)]
    public async Task Parameters_statuses_and_working_examples_are_described(string address)
    {
        await using var api = await StartAsync();
        var operation = JsonNode.Parse((await api.Client.AskAsync(address)).Is(200).Text)["paths"]["/limited/{id}"][
            "patch"
        ];

        Assert.Equal(
            ["id path true integer", "If-Match header true string", "Prefer header  string"],
            operation["parameters"]
                .AsArray()
                .Select(p => $"{p["name"]} {p["in"]} {p["required"]} {OpenApiJson.Inline(p["schema"])["type"]}")
        );
        Assert.Equal(
            "200 204 400 404 409 412 413 415 422 428 500 503",
            string.Join(' ', operation["responses"].AsObject().Select(r => r.Key))
        );
        Assert.NotNull(operation["responses"]["200"]["headers"]["ETag"]);
        Assert.EndsWith(
            "/Limited",
            (string)operation["responses"]["200"]["content"]["application/json"]["schema"]["$ref"]
        );
        Assert.EndsWith(
            "/PatchProblem",
            (string)operation["responses"]["422"]["content"]["application/problem+json"]["schema"]["$ref"]
        );
        foreach (var (type, body) in operation["requestBody"]["content"].AsObject())
        {
            await api.Database.RunAsync("UPDATE things SET name = 'one'");
            Assert.NotEqual(
                "'one'",
                (
                    await api.Client.AskAsync(
                        "/limited/1",
                        Requests.Verbatim(body["example"].ToJsonString(), type),
                        ["If-Match: *"]
                    )
                ).Is(200)["name"]
            );
        }
    }

    [Theory]
    [InlineData(Swashbuckle)]
    [InlineData(BuiltIn)]
    public async Task A_batch_is_described_with_its_items_its_answer_and_a_working_example(string address)
    {
        await using var api = await StartAsync();
        var document = JsonNode.Parse((await api.Client.AskAsync(address)).Is(200).Text);
        var operation = document["paths"]["/limited"]["patch"];
        var (type, body) = Assert.Single(operation["requestBody"]["content"].AsObject());
        var items = OpenApiJson.Inline(body["schema"])["properties"]["items"];
        var item = items["items"]["properties"];
        var answer = Resolve(operation["responses"]["200"]["content"]["application/json"]["schema"]);
        var answered = Resolve(answer["properties"]["items"]["items"])["properties"].AsObject();

        Assert.Equal("application/json 1000 integer", $"{type} {items["maxItems"]} {item["key"]["type"]}");
        Assert.Equal(["ifMatch", "key", "patch"], items["items"]["required"].AsArray().Select(n => (string)n).Order());
        Assert.Equal(["name", "qty", "tier"], item["patch"]["oneOf"][0]["properties"].AsObject().Select(m => m.Key));
        Assert.Equal("array", (string)item["patch"]["oneOf"][1]["type"]);
        Assert.Equal(["Prefer"], operation["parameters"].AsArray().Select(p => (string)p["name"]));
        Assert.Equal(["etag", "entity"], answered.Select(m => m.Key));
        Assert.EndsWith("/Limited", (string)answered["entity"]["$ref"]);

        (await api.Client.AskAsync("/limited", Requests.Verbatim(body["example"].ToJsonString(), type))).Is(200);
        Assert.Equal("Examplex", await api.Database.ReadAsync("SELECT name FROM things WHERE id = 1"));

        JsonNode Resolve(JsonNode schema) => document["components"]["schemas"][((string)schema["$ref"]).Split('/')[^1]];
    }

    [Fact]
    public async Task A_member_whose_attribute_throws_is_not_the_example()
    {
        await using var api = await TestApi.StartAsync(
            await TestDatabase.CreateAsync(Server.Sqlite),
            app =>
            {
                app.MapPatchDelta<Ticket>("/tickets/{id}", ticket => ticket.AllowAll());
                app.MapOpenApi();
            },
            services: services => services.AddOpenApi(options => options.AddPatchDelta())
        );

        var document = (await api.Client.AskAsync("/openapi/v1.json")).Is(200).Json;

        var patch = document.GetProperty("paths").GetProperty("/tickets/{id}").GetProperty("patch");
        var body = patch.GetProperty("requestBody").GetProperty("content").GetProperty(Requests.MergePatch);
        Assert.Equal("qty", Assert.Single(body.GetProperty("example").EnumerateObject()).Name);
    }

    private static async Task<TestApi> StartAsync() =>
        await TestApi.StartAsync(
            await TestDatabase.CreateAsync(Server.Sqlite, Thing.Schema),
            app =>
            {
                app.UseSwagger();
                app.MapOpenApi();
                app.MapPatchDelta<Limited>("/limited/{id}", t => t.AllowAllExcept(x => x.Score).RequireIfMatch());
                app.MapPatch("/profiles/{id:int}", async Task<IResult> (Patch<Profile> patch) =>
                        await patch.SaveAsync()
                    )
                    .WithPatchDelta<Profile>(p => p.AllowAll());
                app.MapPatchDelta<EveryType>("/{shop}/types/{id}", t => t.AllowAll());
                app.MapPatchDeltaBatch<Limited>("/limited", t => t.AllowAllExcept(x => x.Score).RequireIfMatch());
            },
            services: s =>
                s.AddEndpointsApiExplorer().AddSwaggerGen(o => o.AddPatchDelta()).AddOpenApi(o => o.AddPatchDelta())
        );

    [System.Text.Json.Serialization.JsonConverter(typeof(System.Text.Json.Serialization.JsonStringEnumConverter))]
    public enum Tier
    {
        A,
        B,
    }

    [Table("things")]
    public sealed record Limited(
        int Id,
        [property: Required, StringLength(20, MinimumLength = 8)] string Name,
        [Range(2, 9)] int Qty,
        Tier? Tier,
        int Score,
        [property: Newtonsoft.Json.JsonIgnore] string? Secret
    );

    [SqlStoreOnly("The outside validator is slow, and the document's form depends on no store.")]
    [Trait("Speed", "Slow")]
    public sealed class OnSqlStore
    {
        [Theory]
        [InlineData(Swashbuckle)]
        [InlineData(BuiltIn)]
        public async Task The_document_passes_an_outside_validator(string address)
        {
            await using var api = await StartAsync();
            var document = (await api.Client.AskAsync(address)).Is(200).Text;
            var file = Path.GetTempFileName();
            try
            {
                await File.WriteAllTextAsync(file, document);

                Assert.Equal("ok", await ClientTests.RunNodeAsync("validate.mjs", file));
            }
            finally
            {
                File.Delete(file);
            }
        }
    }

    public enum Stage
    {
        Draft,
        Done,
    }

    [Table("things")]
    public class Ticket
    {
        public int Id { get; set; }

        [MaxLength(20), JsonConverter(typeof(JsonStringEnumConverter))]
        public Stage Stage { get; set; }

        public int Qty { get; set; }
    }
}
