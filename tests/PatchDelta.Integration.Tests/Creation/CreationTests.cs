using PatchDelta.Tests.Aggregates;

namespace PatchDelta.Tests.Creation;

/// <summary>What a patch of a missing key stores and answers.</summary>
public class CreationTests
{
    private const string Others = "old|a|mine|1|1;theirs|b|secret|2|1";

    [Theory]
    [OnEachServer(Except = [Server.SqlServer])]
    public async Task A_missing_key_is_created_with_its_scope_and_then_patched(Server server)
    {
        await using var settings = await Settings.StartAsync(server);

        var created = await settings.CreatesAsync("{'value':'x'}");

        Assert.Equal(
            ("/settings/new", "'a'", "'none'"),
            (created.Header("Location"), created["tenant"], created["note"])
        );
        Assert.Equal("new|a|x|1|0;" + Others, await settings.ReadAsync(Settings.Rows));

        var patched = (await settings.SendAsync("new", "{'weight':2}", $"If-Match: {created.ETag}")).Is(200);

        Assert.Null(patched.Header("Location"));
        Assert.Equal("new|a|x|2|1;" + Others, await settings.ReadAsync(Settings.Rows));
    }

    [Theory]
    [OnEachServer(Except = [Server.SqlServer])]
    public async Task A_columns_default_is_for_a_member_that_was_left_out(Server server)
    {
        await using var settings = await Settings.StartAsync(server);

        await settings.CreatesAsync("{'value':'x','quota':{}}");
        Assert.Equal("1|none|7", await settings.ReadAsync(Settings.Defaults));

        await settings.Database.RunAsync("DELETE FROM settings WHERE name = 'new'");
        var created = await settings.CreatesAsync("{'value':'x','enabled':false,'note':null,'quota':{'most':0}}");
        Assert.Equal("0|NULL|0", await settings.ReadAsync(Settings.Defaults));
        Assert.Equal("false null {'most':0}", $"{created["enabled"]} {created["note"]} {created["quota"]}");
    }

    [Fact]
    public async Task A_JSON_Patch_creates_too()
    {
        await using var settings = await Settings.StartAsync();

        await settings.CreatesAsync(
            "[{'op':'add','path':'/value','value':'x'},{'op':'replace','path':'/enabled','value':false},{'op':'add','path':'/quota/most','value':0}]"
        );

        Assert.Equal("0|none|0", await settings.ReadAsync(Settings.Defaults));
    }

    [Fact]
    public async Task An_empty_body_creates_an_entity_that_the_app_completes()
    {
        var committed = new List<string>();
        await using var settings = await Settings.StartAsync(
            Server.Sqlite,
            app => app.MapPatchDelta<Setting>("/settings/{name}", setting => setting
                        .CreateIfMissing()
                        .Allow(s => s.Weight)
                        .BeforeSave(patch =>
                        {
                            patch.Set(s => s.Value, $"{patch.IsNew} {patch.Original.Name}");
                            patch.Set(s => s.Enabled, false);
                        })
                        .AfterCommit((patch, stored) => committed.Add($"{patch.IsNew} {stored.Note}"))),
            services: null
        );

        await settings.CreatesAsync("{}");
        (await settings.SendAsync("new", "{}")).Is(200);

        Assert.Equal("new||True new|1|0;" + Others, await settings.ReadAsync(Settings.Rows));
        Assert.Equal("0|none|7", await settings.ReadAsync(Settings.Defaults));
        Assert.Equal(["True none"], committed);
    }

    [Theory]
    [InlineData("new", "{}", "/value invalid")]
    [InlineData("new", "{'weight':0}", "/value invalid, /weight invalid")]
    [InlineData("new", "{'value':[],'weight':10}", "/value invalid_type, /weight invalid")]
    [InlineData("new", "{'value':'x','name':'other'}", "/name read_only")]
    [InlineData("new", "{'value':'x','tenant':'b'}", "/tenant read_only")]
    [InlineData("a-key-of-more-than-twenty", "{'value':'x'}", "/name invalid")]
    public async Task A_new_entity_is_validated_whole(string name, string json, string violations)
    {
        await using var settings = await Settings.StartAsync();

        Assert.Equal(violations, (await settings.RefusesAsync(name, json, 422)).Violations);
    }

    [Theory]
    [OnEachServer(Except = [Server.SqlServer])]
    public async Task Children_and_links_are_inserted_with_it(Server server)
    {
        await using var settings = await Settings.StartAsync(server, WithChildren);

        var created = await settings.CreatesAsync(
            "{'value':'x','choices':[{'label':'p'},{'label':'q'}],'mirrors':[1]}"
        );

        Assert.Equal(
            (2, 1),
            (created.Json.GetProperty("choices").GetArrayLength(), created.Json.GetProperty("mirrors").GetArrayLength())
        );
        Assert.Equal(
            "new|a|p;new|a|q;theirs|b|taken",
            await settings.ReadAsync("SELECT setting_name, tenant, label FROM choices ORDER BY label")
        );
        Assert.Equal("new|1", await settings.ReadAsync("SELECT setting_name, folder_id FROM mirrors"));
        Assert.Equal("new|a|x|1|0;" + Others, await settings.ReadAsync(Settings.Rows));
        (await settings.SendAsync("new", "{'weight':2}", $"If-Match: {created.ETag}")).Is(200);
    }

    [Theory]
    [OnEachServer(Except = [Server.SqlServer])]
    public async Task What_the_database_refuses_is_blamed_and_leaves_no_row(Server server)
    {
        await using var settings = await Settings.StartAsync(server, setting => WithChildren(setting.Audit()));

        Assert.Equal("/code invalid", await ClashesAsync("{'value':'x','code':'taken'}"));
        Assert.Equal(
            "/code invalid",
            await ClashesAsync("{'value':'x','code':'taken','choices':[{'label':'p'}],'mirrors':[1]}")
        );
        Assert.Equal(
            "/choices/1/label invalid",
            await ClashesAsync("{'value':'x','choices':[{'label':'p'},{'label':'taken'}]}")
        );
        await settings.CreatesAsync("{'value':'x'}");

        async Task<string> ClashesAsync(string json) => (await settings.RefusesAsync("new", json, 409)).Violations;
    }

    [Theory]
    [OnEachServer(Except = [Server.SqlServer])]
    public async Task Its_audit_entry_has_every_value_and_no_old_one(Server server)
    {
        await using var settings = await Settings.StartAsync(server, setting => WithChildren(setting.Audit()));

        await settings.CreatesAsync("{'value':'x','choices':[{'label':'p'}]}", "X-User: ada");

        var entry = Assert.Single(await HistoryAsync(settings));
        Assert.Equal("ada", entry.Actor);
        Assert.Equal(
            "Name Tenant Value Weight Enabled Note Quota.Most Version Choices[Id=2]",
            string.Join(' ', entry.Changes.Select(change => change.Member))
        );
        Assert.All(entry.Changes, change => Assert.True(change.OldValue is null or { Type: JTokenType.Null }));
        Assert.Equal("none", (string)entry.Changes.Single(change => change.Member == "Note").NewValue);
    }

    [Fact]
    public async Task If_Match_never_creates_and_If_None_Match_only_creates()
    {
        await using var settings = await Settings.StartAsync();

        await settings.RefusesAsync("new", "{'value':'x'}", 404, "If-Match: *");
        await settings.RefusesAsync("new", "{'value':'x'}", 404, "If-Match: \"tag\"");
        await settings.RefusesAsync("old", "{'value':'x'}", 412, "If-None-Match: *");
        await settings.RefusesAsync("theirs", "{'value':'x'}", 404, "If-None-Match: *");
        await settings.RefusesAsync("new", "{'value':'x','version':3}", 409);
        await settings.CreatesAsync("{'value':'x'}", "If-None-Match: *");
    }

    [Fact]
    public async Task Where_a_precondition_is_required_If_None_Match_is_the_one_that_creates()
    {
        await using var settings = await Settings.StartAsync(more: setting => setting.RequireIfMatch());

        Assert.Contains("If-None-Match: *", (await settings.RefusesAsync("new", "{'value':'x'}", 428)).Detail);
        await settings.RefusesAsync("old", "{'value':'x'}", 428);
        await settings.CreatesAsync("{'value':'x'}", "If-None-Match: *");
        await settings.RefusesAsync("new", "{'value':'y'}", 412, "If-None-Match: *");
    }

    [Fact]
    public async Task A_minimal_answer_is_still_a_201()
    {
        await using var settings = await Settings.StartAsync();

        var created = await settings.CreatesAsync("{'value':'x'}", "Prefer: return=minimal");

        Assert.Equal(("", "/settings/new"), (created.Text, created.Header("Location")));
        Assert.NotNull(created.ETag);
    }

    [Theory]
    [OnEachServer(Except = [Server.SqlServer])]
    public async Task Behind_a_DTO_the_entity_gets_the_mapped_values(Server server)
    {
        await using var settings = await Settings.StartAsync(
            server,
            app => app.MapPatchDelta<SettingDto>("/settings/{name}", dto => Settings.BehindDto(dto).Audit()),
            services: null
        );

        Assert.Equal("/text invalid", (await settings.RefusesAsync("new", "{}", 422)).Violations);
        Assert.Equal(
            "/code invalid",
            (await settings.RefusesAsync("new", "{'text':'x','code':'taken'}", 409)).Violations
        );
        await settings.RefusesAsync("theirs", "{'text':'x'}", 404);
        var created = await settings.CreatesAsync("{'text':'x','isOn':false}");

        Assert.Equal("""{"name":"new","text":"x","isOn":false,"code":null}""", created.Text);
        Assert.Equal("new|a|x|1|0;" + Others, await settings.ReadAsync(Settings.Rows));
        Assert.Equal("0|none|7", await settings.ReadAsync(Settings.Defaults));
        Assert.Single(await HistoryAsync(settings));
    }

    [Fact]
    public async Task A_default_that_replaces_a_value_sent_for_a_Map_action_fails_the_request()
    {
        await using var settings = await Settings.StartAsync(
            Server.Sqlite,
            app =>
                app.MapPatchDelta<SettingDto>("/settings/{name}", dto =>
                    Settings.BehindDto(dto, source => source.Map(d => d.IsOn, (s, isOn) => s.Enabled = isOn))
                ),
            services: null
        );

        await settings.RefusesAsync("new", "{'text':'x','isOn':false}", 500);

        Assert.Contains("same initial value as its column's default", Assert.Single(settings.Api.Exceptions).Message);
        await settings.CreatesAsync("{'text':'x','isOn':true}");
    }

    private static void WithChildren(PatchEndpointBuilder<Setting> setting) =>
        setting
            .Children(s => s.Choices, choice => choice.Allow(c => c.Label).AllowAdd())
            .Links(s => s.Mirrors)
            .Reference<Folder>(s => s.Mirrors, (folder, http) => folder.Tenant == Shop.TenantOf(http));

    private static async Task<IReadOnlyList<AuditEntry>> HistoryAsync(Settings settings)
    {
        await using var connection = settings.Database.Connect();
        return await new SqlTable<Setting>(
            TestDatabase.SnakeCase(options =>
                options.Entity<Setting>(s => s.NotMapped(x => x.Choices).NotMapped(x => x.Mirrors))
            )
        ).HistoryAsync(connection, "new");
    }
}
