using System.Text.Json;
using System.Text.Json.Nodes;

namespace PatchDelta.Tests;

public class JsonPatchTests
{
    [Fact]
    public async Task Operations_become_deltas_also_where_a_merge_patch_could_not_say_them()
    {
        string body = null;
        await using var api = await TestApi.StartAsync(
            await TestDatabase.CreateAsync(Server.Sqlite, Profile.Schema),
            app =>
                app.MapPatch("/things/{id}", (Patch<Profile> patch) =>
                    {
                        body = patch.Body.ToString(Newtonsoft.Json.Formatting.None);
                        return patch.SaveAsync();
                    })
                    .WithPatchDelta<Profile>(p => p.AllowAll())
        );

        await api.AcceptsAsync(
            """
            [{'op':'test','path':'/price/amount','value':10.0},{'op':'add','path':'/doc','value':{'a':null}},{'op':'copy','from':'/Home/ZIP','path':'/tags/0'},
            {'op':'move','from':'/counts/Key','path':'/counts/key'},{'op':'remove','path':'/card'}]
            """
        );

        Assert.Equal("""{"tags":["0155","a"],"counts":{"key":1},"doc":{"a":null},"card":null}""", body);
        Assert.Equal(
            """["0155","a"]|{"key":1}|{"a":null}|NULL""",
            await api.Database.ReadAsync("SELECT tags, counts, doc, card FROM things")
        );
    }

    [Fact]
    public async Task A_hidden_member_can_be_neither_read_nor_written_and_keeps_its_value()
    {
        await using var api = await Profile.StartAsync();

        foreach (var path in new[] { "/secret", "/home/code" })
        {
            var right = await api.RefusesAsync($"[{{'op':'test','path':'{path}','value':'CANARY'}}]", 409, "conflict");
            Assert.Equal(
                right.Text,
                (await api.RefusesAsync($"[{{'op':'test','path':'{path}','value':'guess'}}]", 409, "conflict")).Text
            );
            await api.RefusesAsync($"[{{'op':'copy','from':'{path}','path':'/card'}}]", 409, "conflict");
            await api.RefusesAsync($"[{{'op':'remove','path':'{path}'}}]", 409, "conflict");
            await api.RejectsAsync($"[{{'op':'add','path':'{path}','value':'x'}}]", $"{path} unknown_member");
        }

        await api.AcceptsAsync(
            "[{'op':'copy','from':'','path':'/doc'},{'op':'replace','path':'/home','value':{'zip':'9'}},{'op':'remove','path':'/places/0'},{'op':'replace','path':'/places/0/floor','value':4},{'op':'copy','from':'/places/0','path':'/places/-'}]"
        );

        Assert.Equal(
            api.ByStore(
                """{"zip":"9","Floor":0,"Code":"CANARY","Verified":true,"Legacy":1.50}""",
                """{"Zip":"9","Code":"CANARY","Verified":true}"""
            ),
            await api.Database.ReadAsync("SELECT home FROM things")
        );
        Assert.Equal(
            api.ByStore(
                """[{"Zip":"2","Code":"CANARY-2","Floor":4},{"Zip":"2","Floor":4,"Code":null,"Verified":false}]""",
                """[{"Zip":"2","Floor":4,"Code":"CANARY-2"},{"Zip":"2","Floor":4}]"""
            ),
            await api.Database.ReadAsync("SELECT places FROM things")
        );
        await api.AcceptsAsync("[{'op':'remove','path':'/places/1'}]");
        await api.AcceptsAsync("[{'op':'copy','from':'/places/0','path':'/places/0'}]");
        Assert.Equal(
            "NULL|CANARY-2",
            await api.Database.ReadAsync("SELECT places ->> '$[0].Code', places ->> '$[1].Code' FROM things")
        );
        Assert.DoesNotContain("secret", await api.Database.ReadAsync("SELECT doc FROM things"));
    }

    [Fact]
    public async Task The_allow_list_conversion_and_validation_apply_unchanged()
    {
        await using var api = await Profile.StartAsync();

        await api.RejectsAsync(
            "[{'op':'replace','path':'/id','value':2},{'op':'remove','path':'/home/verified'},{'op':'remove','path':'/tags'},{'op':'add','path':'/home/zip','value':'12345'}]",
            "/id read_only, /home/verified read_only, /tags null_not_allowed, /home/zip invalid"
        );
        await api.RefusesAsync("[{'op':'add','path':'/home','value':{'zip':'1','ZIP':'2'}}]", 400, "duplicate_member");
        await api.RefusesAsync("[{'op':'replace','path':'','value':[]}]", 400, "not_an_object");
        (
            await api.Client.AskAsync(
                TestApi.Path,
                Requests.Verbatim(
                    $$"""[{"op":"replace","path":"","value":{{(await api.GetAsync()).Text}}}]""",
                    Requests.JsonPatch
                )
            )
        ).Is(200);
        (await api.Client.AskAsync(TestApi.Path, Requests.Verbatim("[]", Requests.JsonPatch))).Is(200);
        Assert.Empty(api.Updates);
    }

    [Theory]
    [InlineData("{}")]
    [InlineData("[1]")]
    [InlineData("""[{"op":"Add","path":"/card","value":1}]""")]
    [InlineData("""[{"op":"add","path":"card","value":1}]""")]
    [InlineData("""[{"op":"add","path":"/a~2","value":1}]""")]
    [InlineData("""[{"op":"add","path":"/card"}]""")]
    [InlineData("""[{"op":"move","from":"/doc","path":"/doc/a"}]""")]
    public async Task A_malformed_document_is_a_400(string body)
    {
        await using var api = await Profile.StartAsync();

        await api.RefusesAsync(Requests.Verbatim(body, Requests.JsonPatch), 400, "malformed_json", "/things/404");
    }

    [Fact]
    public async Task A_failed_operation_is_named()
    {
        await using var api = await Profile.StartAsync();

        var answer = await api.RefusesAsync(
            "[{'op':'remove','path':'/card'},{'op':'test','path':'/tags/0','value':'b'}]",
            409,
            "conflict"
        );

        Assert.Equal(
            ("1", "Operation 1 (test '/tags/0') failed: the current value is not equal to the test value."),
            (answer["operation"], answer.Detail)
        );
    }

    [Theory]
    [InlineData("{'op':'copy','from':'/doc','path':'/doc/-'}", 413, "too_large")]
    [InlineData("{'op':'copy','from':'/doc/0','path':'/doc/0/0'},{'op':'remove','path':'/doc/0/1'}", 400, "too_deep")]
    public async Task Growth_is_capped(string step, int status, string code)
    {
        await using var api = await Profile.StartAsync();

        await api.RefusesAsync(
            $"[{{'op':'add','path':'/doc','value':[[1]]}},{string.Join(',', Enumerable.Repeat(step, 100))}]",
            status,
            code
        );
    }

    [SqlStoreOnly("The vectors test JSON Patch, in which no store has a part.")]
    public sealed class OnSqlStore
    {
        /// <summary>The vectors of the json-patch-tests project, run inside a free-form column.</summary>
        [Fact]
        public async Task Every_enabled_public_vector_gives_its_result()
        {
            var vectors = JsonElement
                .Parse(await File.ReadAllTextAsync(Repository.DataFile("json-patch-tests/tests.json")))
                .EnumerateArray()
                .Where(v => !v.TryGetProperty("disabled", out _))
                .ToList();
            await using var api = await Profile.StartAsync();

            foreach (var vector in vectors)
            {
                await api.Database.RunAsync(
                    "UPDATE things SET doc = @doc",
                    new { doc = vector.GetProperty("doc").GetRawText() }
                );
                var patch = JsonNode.Parse(vector.GetProperty("patch").GetRawText()).AsArray();
                foreach (var (operation, name) in patch.SelectMany(o => new[] { (o, "path"), (o, "from") }))
                {
                    if (operation[name]?.GetValue<string>() is ("" or ['/', ..]) and var path)
                    {
                        operation[name] = "/doc" + path;
                    }
                }

                var answer = await api.Client.AskAsync(
                    TestApi.Path,
                    Requests.Verbatim(patch.ToJsonString(), Requests.JsonPatch)
                );

                Assert.True(
                    vector.TryGetProperty("expected", out var expected)
                        ? answer.Status == 200 && JsonElement.DeepEquals(expected, answer.Json.GetProperty("doc"))
                        : answer.Status is 400 or 409,
                    $"{vector} gave {answer.Text}"
                );
            }

            Assert.Equal(92, vectors.Count);
        }
    }
}
