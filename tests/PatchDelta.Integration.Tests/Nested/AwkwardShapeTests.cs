using System.Collections.Immutable;
using System.Text.Json;
using System.Text.Json.Serialization;
using Microsoft.EntityFrameworkCore;
using Microsoft.EntityFrameworkCore.Metadata.Builders;

namespace PatchDelta.Tests;

public class AwkwardShapeTests
{
    private const string Schema = """
        CREATE TABLE things (id, site_city, site_geo_lat, keeper_tenant, keeper_name, lines, by_name, by_state, raw, prefs);
        INSERT INTO things VALUES (1, 'Oslo', 59.9, 't', 'k', '[{"Zip":"1","Code":"one"}]', '{"a":{"Zip":"2","Code":"two"},"b":{"Zip":"3","Code":"three"}}', '{"onhold":1,"open":2}', '{"a":null}', NULL);
        """;

    [Fact]
    public async Task Clearing_a_complex_type_clears_those_inside_it_but_never_a_scope()
    {
        await using var api = await StartAsync();

        Assert.Equal(
            ("null", "NULL|NULL"),
            (
                (await api.AcceptsAsync("{'site':null}"))["site"],
                await api.Database.ReadAsync("SELECT site_city, site_geo_lat FROM things")
            )
        );
        await api.RejectsAsync("{'keeper':null}", "/keeper read_only");
    }

    [Fact]
    public async Task An_item_that_a_json_patch_edits_or_moves_keeps_its_own_hidden_members()
    {
        await using var api = await StartAsync();

        await api.AcceptsAsync(
            "[{'op':'replace','path':'/lines/0/floor','value':1},{'op':'move','from':'/byName/a','path':'/byName/b'},{'op':'add','path':'/byName/a','value':{'zip':'2'}}]"
        );

        Assert.Equal(
            "one|two|NULL",
            await api.Database.ReadAsync(
                "SELECT lines ->> '$[0].Code', by_name ->> '$.b.Code', by_name ->> '$.a.Code' FROM things"
            )
        );

        // Moving it out and adding its likeness back does not make two of it.
        await api.AcceptsAsync(
            "[{'op':'move','from':'/lines/0','path':'/byName/c'},{'op':'add','path':'/lines/-','value':{'zip':'1','floor':1}}]"
        );
        Assert.Equal(
            "NULL|one",
            await api.Database.ReadAsync("SELECT lines ->> '$[0].Code', by_name ->> '$.c.Code' FROM things")
        );
    }

    [Fact]
    public async Task A_key_with_several_spellings_is_one_entry()
    {
        await using var api = await StartAsync();
        Assert.Equal("{'on_hold':1,'open':2}", (await api.GetAsync())["byState"]);

        await api.AcceptsAsync("{'byState':{'Open':null,'on_hold':5}}");
        await api.AcceptsAsync("[{'op':'replace','path':'/byState/on_hold','value':6}]");

        Assert.Equal(
            api.ByStore("""{"onhold":6}""", """{"on-hold":6}"""),
            await api.Database.ReadAsync("SELECT by_state FROM things")
        );
    }

    [Fact]
    public async Task A_new_object_gets_an_answer_whatever_is_left_out_and_Editable_guards_its_members()
    {
        await using var api = await StartAsync();

        await api.RejectsAsync("{'prefs':{}}", "/prefs invalid");
        await api.RejectsAsync("{'prefs':{'theme':'a','verified':true}}", "/prefs/verified read_only");
        Assert.Equal(
            "{'recent':[],'verified':false,'theme':'a'}",
            (await api.AcceptsAsync("{'prefs':{'theme':' a '}}"))["prefs"]
        );
        await api.Database.RunAsync("""UPDATE things SET prefs = '{"theme":"old","Theme":"new","Recent":[]}'""");
        Assert.Contains("'theme':'new'", (await api.GetAsync())["prefs"]);
        Assert.Equal("{'a':null}", (await api.GetAsync())["raw"]);
    }

    private static async Task<TestApi> StartAsync() =>
        await TestApi.StartAsync<Awkward>(
            await TestDatabase.CreateAsync(Server.Sqlite, Schema),
            t => t.AllowAll().Scope(x => x.Keeper.Tenant, _ => "t"),
            services: s =>
                s.ConfigureHttpJsonOptions(o =>
                    o.SerializerOptions.Converters.Add(new JsonStringEnumConverter(JsonNamingPolicy.SnakeCaseLower))
                )
        );

    [Table("things")]
    private sealed record Awkward(
        int Id,
        Site? Site,
        Keeper? Keeper,
        [property: DeltaObjectJson] ImmutableArray<Place> Lines,
        [property: DeltaObjectJson] Dictionary<string, Place> ByName,
        [property: DeltaObjectJson] Dictionary<Status, int> ByState,
        [property: DeltaObjectJson] Dictionary<string, JsonElement> Raw,
        [property: DeltaObjectJson] Prefs? Prefs
    )
    {
        // For EF Core, which passes no complex type to a constructor. The context keeps the SQL store from using it.
        public Awkward(DbContext context)
            : this(0, null, null, [], [], [], [], null) { }
    }

    [ComplexType]
    private sealed record Site(string City, Geo Geo)
    {
#pragma warning disable IDE0051 // EF Core calls it.
        private Site(string city)
            : this(city, null) { }
#pragma warning restore IDE0051
    }

    [ComplexType]
    private sealed record Geo(double Lat);

    [ComplexType]
    private sealed class Keeper
    {
        public string? Tenant { get; private set; }

        public string? Name { get; set; }
    }

    private sealed record Prefs(string Theme, ImmutableArray<int> Recent, [property: Editable(false)] bool Verified)
    {
        public string Theme { get; init; } = Theme.Trim();
    }

    private sealed class AwkwardMapping : IEntityTypeConfiguration<Awkward>
    {
        public void Configure(EntityTypeBuilder<Awkward> builder) =>
            builder.Property(a => a.Raw).HasConversion<SystemTextColumn<Dictionary<string, JsonElement>>>();
    }
}
