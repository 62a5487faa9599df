using System.Text.Json;
using System.Text.Json.Nodes;
using Microsoft.EntityFrameworkCore;
using Microsoft.EntityFrameworkCore.Metadata.Builders;

namespace PatchDelta.Tests;

public class JsonColumnTests
{
    [Theory]
    [OnEachServer]
    public async Task A_patch_merges_into_the_stored_json(Server server)
    {
        await using var api = await Profile.StartAsync(server);
        await api.AcceptsEchoAsync();

        var answer = await api.AcceptsAsync(
            "{'home':{'ZIP':'0171'},'counts':{'key':'2','Key':null,'KEY':3},'tags':['b',5]}"
        );

        Assert.Equal(("{'zip':'0171','floor':2,'verified':true}", "['b','5']"), (answer["home"], answer["tags"]));
        await AssertStoredAsync(api, "home", "{'zip':'0171','Floor':2,'Code':'CANARY','Verified':true,'Legacy':1.50}");
        await AssertStoredAsync(api, "counts", "{'key':2,'KEY':3}");

        // MySQL's own JSON type keeps a number, but not its spelling.
        var isMySql =
            server == Server.MariaDb && await api.Database.ReadAsync("SELECT @@version LIKE '%MariaDB%'") == "0";
        var stored = await api.Database.ReadAsync("SELECT home FROM things");

        // The number is under a key that no type knows, which a value converter drops.
        Assert.Equal(api.ByStore(true, false), stored.Contains(isMySql ? "1.5" : "1.50", StringComparison.Ordinal));
    }

    [Fact]
    public async Task Nested_members_are_converted_guarded_and_validated_with_pointers()
    {
        await using var api = await Profile.StartAsync();

        var answer = await api.RejectsAsync(
            "{'home':{'zip':'12345','floor':'x','code':'CANARY','verified':false},'places':[{'floor':1},{'zip':'12345'}],'tags':['a',null],'counts':{'a/b':1.5}}",
            "/home/floor invalid_format, /home/verified read_only, /home/code unknown_member, /places/0/zip null_not_allowed, /tags/1 null_not_allowed, /counts/a~1b invalid_format, /home/zip invalid, /places/1/zip invalid"
        );

        Assert.Contains("'places[1].zip':", answer["errors"]);
        await api.RejectsAsync(
            "{'home':[],'tags':{},'counts':1}",
            "/home invalid_type, /tags invalid_type, /counts invalid_type"
        );
        await api.RejectsAsync("{'tags':['a','b','c','d'],'places':null}", "/places null_not_allowed, /tags invalid");
        await api.RefusesAsync("{'places':[{'zip':'1','Zip':'2'}]}", 400, "duplicate_member");
    }

    [Fact]
    public async Task Null_clears_an_object_and_a_patch_into_null_creates_one_in_a_format_that_no_option_changes()
    {
        await using var api = await Profile.StartAsync(
            endpoint: p => p.AllowClearing(x => x.Home),
            services: s =>
                s.ConfigureHttpJsonOptions(o =>
                    o.SerializerOptions.PropertyNamingPolicy = JsonNamingPolicy.KebabCaseUpper
                )
        );

        await api.AcceptsAsync("{'home':null}");
        Assert.Equal("NULL", await api.Database.ReadAsync("SELECT home FROM things"));

        await api.RejectsAsync("{'home':{'zip':'1','verified':true}}", "/HOME/VERIFIED read_only");
        await api.AcceptsAsync("{'home':{'zip':'1'}}");
        Assert.Equal(
            api.ByStore("""{"Zip":"1","Floor":0,"Code":null,"Verified":false}""", """{"Zip":"1"}"""),
            await api.Database.ReadAsync("SELECT home FROM things")
        );
    }

    [Fact]
    public async Task An_object_cannot_be_cleared_while_it_holds_a_hidden_or_read_only_value()
    {
        await using var api = await Profile.StartAsync();

        foreach (var stored in new[] { """{"Zip":"1","Code":"x"}""", """{"Zip":"1","Verified":true}""" })
        {
            await api.Database.RunAsync("UPDATE things SET home = @stored", new { stored });
            await api.RejectsAsync("{'home':null}", "/home read_only");
            await api.RejectsAsync("[{'op':'remove','path':'/home'}]", "/home read_only");
        }

        await api.Database.RunAsync("""UPDATE things SET home = '{"Zip":"1","Floor":3}'""");
        Assert.Equal("null", (await api.AcceptsAsync("{'home':null}"))["home"]);
    }

    [Theory]
    [OnEachServer]
    public async Task An_array_is_replaced_whole_but_an_item_that_is_sent_back_keeps_its_hidden_parts(Server server)
    {
        await using var api = await Profile.StartAsync(server);

        await api.AcceptsAsync("{'places':[{'zip':'3'},{'zip':'1','floor':0,'verified':false}]}");

        await AssertStoredAsync(
            api,
            "places",
            "[{'Zip':'3','Floor':0,'Code':null,'Verified':false},{'Zip':'1','Code':'CANARY-1','Old':1}]"
        );
    }

    [Theory]
    [InlineData("{'a':'b'}", "{'a':'c'}", "{'a':'c'}")]
    [InlineData("{'a':'b'}", "{'b':'c'}", "{'a':'b','b':'c'}")]
    [InlineData("{'a':'b'}", "{'a':null}", "{}")]
    [InlineData("{'a':'b','b':'c'}", "{'a':null}", "{'b':'c'}")]
    [InlineData("{'a':['b']}", "{'a':'c'}", "{'a':'c'}")]
    [InlineData("{'a':'c'}", "{'a':['b']}", "{'a':['b']}")]
    [InlineData("{'a':{'b':'c'}}", "{'a':{'b':'d','c':null}}", "{'a':{'b':'d'}}")]
    [InlineData("{'a':[{'b':'c'}]}", "{'a':[1]}", "{'a':[1]}")]
    [InlineData("['a','b']", "['c','d']", "['c','d']")]
    [InlineData("{'a':'b'}", "['c']", "['c']")]
    [InlineData("{'a':'foo'}", "null", "null")]
    [InlineData("{'a':'foo'}", "'bar'", "'bar'")]
    [InlineData("{'e':null}", "{'a':1}", "{'e':null,'a':1}")]
    [InlineData("[1,2]", "{'a':'b','c':null}", "{'a':'b'}")]
    [InlineData("{}", "{'a':{'bb':{'ccc':null}}}", "{'a':{'bb':{}}}")]
    public async Task The_examples_of_RFC_7396_hold_in_a_free_form_column(string original, string patch, string result)
    {
        await using var api = await Profile.StartAsync();
        await api.Database.RunAsync("UPDATE things SET doc = @doc", new { doc = original.Replace('\'', '"') });

        Assert.Equal(result, (await api.AcceptsAsync($"{{'doc':{patch}}}"))["doc"]);
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task Keys_keep_their_case_and_numbers_their_digits_under_either_serializer(bool usesNewtonsoft)
    {
        const string Doc =
            "{'Key':1.50,'key':[1e400,-0,0.12345678901234567890123456789012,18446744073709551616],'$type':'2024-03-05T10:00:00+02:00'}";
        await using var api = await Profile.StartAsync(
            options: o => _ = usesNewtonsoft ? o.UseNewtonsoftJson() : o,
            services: s =>
                s.ConfigureHttpJsonOptions(o => o.SerializerOptions.DictionaryKeyPolicy = JsonNamingPolicy.CamelCase)
                    .AddControllers()
                    .AddNewtonsoftJson(o =>
                        o.SerializerSettings.ContractResolver =
                            new Newtonsoft.Json.Serialization.CamelCasePropertyNamesContractResolver()
                    )
        );

        await api.AcceptsAsync($"{{'doc':{Doc}}}");

        var got = await api.AcceptsEchoAsync();
        Assert.Equal((Doc, "{'Key':1}"), (got["doc"], got["counts"]));
        Assert.DoesNotMatch("code|secret", got.Text);
    }

    [Theory]
    [OnEachServer]
    public async Task Concurrent_patches_of_different_keys_all_survive(Server server)
    {
        await using var api = await Profile.StartAsync(server);
        var table = api.App.Services.GetRequiredService<SqlTable<Profile>>();
        await using var connection = api.Database.Connect();
        await api.AcceptsAsync("{'doc':{}}");
        var stale = await table.FindAsync(connection, 1);

        await Task.WhenAll(
            Enumerable.Range(0, 16).Select(i => api.AcceptsAsync($"{{'doc':{{'k{i}':{i}}},'counts':{{'k{i}':{i}}}}}"))
        );
        var stored = await table.UpdateAsync(
            connection,
            stale,
            stale.GetDeltaObjects(JObject.Parse("{doc:{late:1},counts:{late:1,Key:null}}")).DeltaObjects
        );

        Assert.Equal((17, 17), (stored.Doc.Count(), stored.Counts.Count));
    }

    [Fact]
    public async Task A_handler_cannot_reach_the_original_through_the_copy()
    {
        await using var api = await TestApi.StartAsync(
            await TestDatabase.CreateAsync(Server.Sqlite, Profile.Schema),
            app =>
                app.MapPatch("/things/{id}", (Patch<Profile> patch) =>
                    {
                        if (patch.Changed(p => p.Home.Zip))
                        {
                            patch.Set(p => p.Home.Verified, false);
                        }
                        else
                        {
                            patch.Updated.Tags.Add("sly");
                        }

                        Assert.Equal((true, 1), (patch.Original.Home.Verified, patch.Original.Tags.Count));
                        return patch.SaveAsync();
                    })
                    .WithPatchDelta<Profile>(p => p.AllowAll()),
            entity: typeof(Profile)
        );

        Assert.Contains("Updated.Tags was changed directly", (await api.ThrowsAsync("{'home':{'floor':3}}")).Message);
        Assert.Equal(
            "{'zip':'1','floor':2,'verified':false}",
            (await api.AcceptsAsync("{'home':{'zip':'1'}}"))["home"]
        );
    }

    [Fact]
    public async Task Lists_map_to_PostgreSql_arrays()
    {
        const string Body =
            """{"id":1,"words":["a,b","\"\\","NULL","",null],"numbers":[1,null],"states":[1,3],"days":["2024-03-05T10:00:00Z"]}""";

        // Npgsql knows a native enum only if it is told when the context is registered.
        var states = this is IOnEfCore ? "text" : "state";
        var database = await TestDatabase.CreateAsync(
            Server.PostgreSql,
            $"CREATE TYPE state AS ENUM ('Open', 'OnHold'); CREATE TABLE things (id integer, words varchar(4)[], numbers integer[], states {states}[], days timestamptz[]); INSERT INTO things (id) VALUES (1)"
        );
        await using var api = await TestApi.StartAsync<Arrays>(
            database,
            t => t.AllowAll(),
            o =>
                o.Entity<Arrays>(e =>
                {
                    e.Column(a => a.Numbers).AsArray();
                    e.Column(a => a.States).AsArray().AsEnum(EnumStorage.Name);
                    e.Column(a => a.Days).AsArray();
                })
        );

        Assert.Equal(Body, (await api.Client.AskAsync(TestApi.Path, Requests.Verbatim(Body))).Text);

        Assert.Equal(
            "a,b|5|OnHold",
            await database.ReadAsync("SELECT words[1], cardinality(words), states[2]::text FROM things")
        );
        Assert.Equal("/words out_of_range", (await api.SendAsync("{'words':['too long']}")).Is(422).Violations);
        Assert.Equal("[]", (await api.AcceptsAsync("{'numbers':[]}"))["numbers"]);
    }

    [Fact]
    public async Task Json_that_the_app_wrote_under_a_naming_policy_is_read_and_a_replacement_resets_to_initial_values()
    {
        await using var api = await TestApi.StartAsync<Configured>(
            await TestDatabase.CreateAsync(
                Server.Sqlite,
                """CREATE TABLE things (id, paging); INSERT INTO things VALUES (1, '{"page_size":25,"theme":"a"}')"""
            ),
            t => t.AllowAll()
        );
        Assert.Equal("{'pageSize':25,'theme':'a'}", (await api.GetAsync())["paging"]);

        await api.AcceptsAsync("[{'op':'replace','path':'/paging','value':{'theme':'b'}}]");

        Assert.Equal("""{"page_size":10,"theme":"b"}""", await api.Database.ReadAsync("SELECT paging FROM things"));
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task System_Text_Jsons_own_nodes_are_free_form_too(bool usesNewtonsoft)
    {
        await using var api = await TestApi.StartAsync<Nodes>(
            await TestDatabase.CreateAsync(
                Server.Sqlite,
                """CREATE TABLE things (id, node, bag, element); INSERT INTO things VALUES (1, '{"a":1}', NULL, '{"e":[1.0]}')"""
            ),
            t => t.AllowAll(),
            o => _ = usesNewtonsoft ? o.UseNewtonsoftJson() : o
        );

        var answer = await api.AcceptsAsync("{'node':{'b':1.50},'bag':{'x':{'y':[1]},'z':'2024-03-05'}}");

        Assert.Equal(("{'a':1,'b':1.50}", "{'x':{'y':[1]},'z':'2024-03-05'}"), (answer["node"], answer["bag"]));
        Assert.Equal("{'e':[1.0]}", answer["element"]);
        await api.AcceptsEchoAsync();
    }

    private static async Task AssertStoredAsync(TestApi api, string column, string expected)
    {
        var stored = await api.Database.ReadAsync($"SELECT {column} FROM things");
        Assert.True(
            JsonNode.DeepEquals(api.AsKept(column, expected.Replace('\'', '"')), api.AsKept(column, stored)),
            stored
        );
    }

    [SqlStoreOnly("On EF Core, the provider or the app's converter writes the JSON, in a format of its own.")]
    public sealed class OnSqlStore
    {
        [Fact]
        public async Task The_stored_format_of_each_type_is_fixed()
        {
            const string Stored = """
                {"Id":0,"Words":"é\"","Letter":"a","Flag":true,"Tiny":-1,"Whole":1,"Wide":9007199254740993,"Huge":18446744073709551615,"Price":1.50,"Ratio":1E+300,"Rough":0.1,
                "Clock":"2024-03-05T10:00:00.5Z","Moment":"2024-03-05T10:00:00+05:30","Day":"2024-03-05","Hour":"09:30:00","Span":"1.02:00:00",
                "Uuid":"3f2504e0-4f89-41d3-9a0c-0305e82c3301","Bytes":"AQL/","State":3,"Rights":3,"Doc":{"a":[1.0]}}
                """;
            await using var api = await TestApi.StartAsync<Wrapped>(
                await TestDatabase.CreateAsync(
                    Server.Sqlite,
                    "CREATE TABLE things (id, value); INSERT INTO things VALUES (1, NULL)"
                ),
                t => t.AllowAll()
            );

            (await api.Client.AskAsync(TestApi.Path, Requests.Verbatim($$"""{"value":{{Stored}}}"""))).Is(200);

            Assert.Equal(Stored.ReplaceLineEndings(""), await api.Database.ReadAsync("SELECT value FROM things"));
            await api.AcceptsEchoAsync();
        }
    }

    [Table("things")]
    private sealed record Wrapped(int Id, [property: DeltaObjectJson] EveryType? Value);

    [Table("things")]
    private sealed record Arrays(
        int Id,
        [property: DeltaObjectJson, Column(TypeName = "varchar(4)[]")] List<string?>? Words,
        int?[]? Numbers,
        List<Status>? States,
        DateTime[]? Days
    );

    [Table("things")]
    private sealed record Nodes(
        int Id,
        [property: DeltaObjectJson] JsonObject? Node,
        [property: DeltaObjectJson] Dictionary<string, object>? Bag,
        [property: DeltaObjectJson] JsonElement? Element
    );

    [Table("things")]
    private sealed record Configured(int Id, [property: DeltaObjectJson] Paging Paging);

    private sealed record Paging(int PageSize = 10, string Theme = "light");

    private sealed class ArraysMapping : IEntityTypeConfiguration<Arrays>
    {
        public void Configure(EntityTypeBuilder<Arrays> builder)
        {
            builder.Ignore(a => a.Words).PrimitiveCollection(a => a.Words);
            builder.PrimitiveCollection(a => a.States).ElementType().HasConversion<string>();
        }
    }

    private sealed class NodesMapping : IEntityTypeConfiguration<Nodes>
    {
        public void Configure(EntityTypeBuilder<Nodes> builder)
        {
            builder.Property(n => n.Node).HasConversion<SystemTextColumn<JsonObject>>();
            builder.Property(n => n.Bag).HasConversion<SystemTextColumn<Dictionary<string, object>>>();
            builder.Property(n => n.Element).HasConversion<SystemTextColumn<JsonElement>>();
        }
    }

    private sealed class ConfiguredMapping : IEntityTypeConfiguration<Configured>
    {
        public void Configure(EntityTypeBuilder<Configured> builder) =>
            builder.Property(c => c.Paging).HasConversion<SystemTextColumn<Paging>>();
    }
}
