namespace PatchDelta.Tests;

/// <summary>A DTO that filters, sorts or leaves out parts of what its entity holds.</summary>
public class DtoProjectionTests
{
    private const string Schema = """
        CREATE TABLE things (id INTEGER PRIMARY KEY, steps TEXT, counts TEXT, tags TEXT, themes TEXT, home TEXT);
        INSERT INTO things VALUES (1,
            '[{"Title":"A","Rank":0,"Signed":true},{"Title":"A","Rank":2},{"Title":"A","Rank":1}]',
            '[{"Qty":1,"Rank":1},{"Qty":1,"Rank":2},{"Qty":5,"Rank":3}]',
            '["x","_sys","y"]', '{"prod":"dark","test":"light"}', '{"City":"Oslo","Gate":"7"}')
        """;

    [Fact]
    public async Task Of_items_that_look_alike_the_one_that_was_shown_changes()
    {
        await using var api = await StartAsync();

        await api.AcceptsAsync(
            "[{'op':'replace','path':'/steps/0/title','value':'B'},{'op':'remove','path':'/steps/1'}]"
        );

        // The tests' value converter for EF Core writes no default values.
        var rank = api.ByStore("\"Rank\":0,", "");
        Assert.Equal(
            $$"""[{"Title":"A",{{rank}}"Signed":true},{"Title":"B","Rank":1}]""",
            await api.Database.ReadAsync("SELECT steps FROM things")
        );
    }

    [Fact]
    public async Task Items_that_cannot_be_told_apart_are_changed_only_all_together()
    {
        await using var api = await StartAsync();

        await api.RejectsAsync("[{'op':'replace','path':'/counts/0/qty','value':2}]", "/counts/0 ambiguous");
        await api.RejectsAsync("[{'op':'remove','path':'/counts/1'}]", "/counts ambiguous");
        await api.AcceptsAsync("[{'op':'replace','path':'/counts/2/qty','value':6}]");
        await api.AcceptsAsync("{'counts':[{'qty':6}]}");

        Assert.Equal("""[{"Qty":6,"Rank":3}]""", await api.Database.ReadAsync("SELECT counts FROM things"));
    }

    [Fact]
    public async Task A_value_or_an_entry_that_the_dto_hides_is_neither_dropped_nor_overwritten()
    {
        await using var api = await StartAsync();

        await api.RejectsAsync("{'themes':{'prod':'mine'}}", "/themes/prod read_only");
        await api.AcceptsAsync("{'tags':['y','z'],'themes':{'test':null}}");

        Assert.Equal(
            """["_sys","y","z"]|{"prod":"dark"}""",
            await api.Database.ReadAsync("SELECT tags, themes FROM things")
        );
    }

    [Fact]
    public async Task What_the_entity_guards_stays_guarded()
    {
        await using var api = await StartAsync();
        await using var clearing = await StartAsync(card => card.AllowClearing(dto => dto.Home));

        await api.RejectsAsync("[{'op':'replace','path':'/steps/0/signed','value':true}]", "/steps/0/signed read_only");
        await api.RejectsAsync("{'home':null}", "/home read_only");
        await clearing.AcceptsAsync("{'home':null}");

        Assert.Equal("NULL", await clearing.Database.ReadAsync("SELECT home FROM things"));
    }

    private static async Task<TestApi> StartAsync(Action<PatchEndpointBuilder<CardDto>>? more = null) =>
        await TestApi.StartAsync(await TestDatabase.CreateAsync(Server.Sqlite, Schema), app =>
            app.MapPatchDelta<CardDto>("/things/{id}", card =>
            {
                card.From<Card>(Project).AllowAll();
                more?.Invoke(card);
            })
        );

    private static CardDto Project(Card card) =>
        new(
            [.. card.Steps.Where(s => !s.Signed).OrderBy(s => s.Rank).Select(s => new StepDto(s.Title, s.Signed))],
            [.. card.Counts.Select(c => new CountDto(c.Qty))],
            [.. card.Tags.Where(tag => tag[0] != '_')],
            card.Themes.Where(theme => theme.Key != "prod").ToDictionary(),
            card.Home is null ? null : new HomeDto(card.Home.City)
        );

    [Table("things")]
    private sealed record Card(
        int Id,
        [property: DeltaObjectJson] List<Step> Steps,
        [property: DeltaObjectJson] List<Count> Counts,
        [property: DeltaObjectJson] List<string> Tags,
        [property: DeltaObjectJson] Dictionary<string, string> Themes,
        [property: DeltaObjectJson] Home? Home
    );

    private sealed record Step(string Title, int Rank, [property: Editable(false)] bool Signed);

    private sealed record Count(int Qty, int Rank);

    private sealed record Home(string City, string? Gate);

    private sealed record CardDto(
        List<StepDto> Steps,
        List<CountDto> Counts,
        List<string> Tags,
        Dictionary<string, string> Themes,
        HomeDto? Home
    );

    private sealed record StepDto(string Title, bool Signed);

    private sealed record CountDto(int Qty);

    private sealed record HomeDto(string City);
}
