using System.Text.Json;
using System.Text.Json.Nodes;
using Microsoft.EntityFrameworkCore;
using Microsoft.EntityFrameworkCore.Metadata.Builders;
using Newtonsoft.Json;
using PatchDelta.EntityFrameworkCore;
using JsonSerializer = System.Text.Json.JsonSerializer;

namespace PatchDelta.Tests.EfCore;

/// <summary>JSON in a member of type object is stored as sent, whichever serializer writes the column.</summary>
[EfCoreOnly("The app's value converter or the provider writes the column.")]
public class FreeFormTests
{
    private const string Sent =
        "{'a':['x',1,null,{'b':1.50}],'huge':18446744073709551616,'fine':0.12345678901234567890123456789012}";

    public enum Writer
    {
        SystemText,
        Newtonsoft,
        Npgsql,
    }

    public static TheoryData<Server, Writer> Writers =>
        new()
        {
            { Server.Sqlite, Writer.SystemText },
            { Server.Sqlite, Writer.Newtonsoft },
            { Server.PostgreSql, Writer.SystemText },
            { Server.PostgreSql, Writer.Npgsql },
            { Server.MariaDb, Writer.SystemText },
        };

    [Theory]
    [MemberData(nameof(Writers))]
    public async Task A_merge_patch_is_stored_as_sent_at_any_depth(Server server, Writer writer)
    {
        await using var api = await ModelOf(writer).StartAsync(server, t => t.AllowAll().Audit());

        var answer = await api.AcceptsAsync($"{{'data':{Sent},'any':{Sent},'steps':[{{'value':{Sent}}}]}}");

        await HoldsAsync(api, "Data", "{'kept':[1]," + Sent[1..]);
        await HoldsAsync(api, "Any", Sent);
        await HoldsAsync(api, "Steps", $"[{{'Value':{Sent}}}]");
        Assert.Equal("x", answer.Json.GetProperty("data").GetProperty("a")[0].GetString());
    }

    [Theory]
    [MemberData(nameof(Writers))]
    public async Task A_json_patch_edits_moves_and_copies_it(Server server, Writer writer)
    {
        await using var api = await ModelOf(writer).StartAsync(server);

        await api.AcceptsAsync(
            "[{'op':'add','path':'/data/kept/-','value':{'b':[2.50]}},{'op':'copy','from':'/data/kept','path':'/any'},"
                + "{'op':'add','path':'/steps/-','value':{}},{'op':'move','from':'/data/kept/1','path':'/steps/0/value'}]"
        );

        await HoldsAsync(api, "Data", "{'kept':[1]}");
        await HoldsAsync(api, "Any", "[1,{'b':[2.50]}]");
        await HoldsAsync(api, "Steps", "[{'Value':{'b':[2.50]}}]");
    }

    // To Npgsql itself, a string in a column of type object is the JSON's text.
    [Theory]
    [InlineData(Server.Sqlite, Writer.Newtonsoft)]
    [InlineData(Server.Sqlite, Writer.SystemText)]
    [InlineData(Server.PostgreSql, Writer.SystemText)]
    [InlineData(Server.MariaDb, Writer.SystemText)]
    public async Task A_single_value_is_stored_as_its_json(Server server, Writer writer)
    {
        await using var api = await ModelOf(writer).StartAsync(server);

        foreach (var value in new[] { "'x'", "'1'", "1.50", "true", "18446744073709551616" })
        {
            await api.AcceptsAsync($"{{'any':{value}}}");
            await HoldsAsync(api, "Any", value);
        }
    }

    [Theory]
    [MemberData(nameof(Writers))]
    public async Task It_passes_through_a_dto_by_name_and_by_an_action(Server server, Writer writer)
    {
        await using var api = await ModelOf(writer)
            .StartAppAsync(server, app =>
                app.MapPatchDelta<BagDto>("/things/{id}", dto =>
                    dto.From<Bag>(
                            bag => new BagDto(bag.Data, null, null),
                            source => source.Map(d => d.Step, (bag, value) => bag.Steps = [new() { Value = value }])
                        )
                        .AllowAll()
                )
            );

        await api.AcceptsAsync($"{{'data':{Sent},'any':{Sent},'step':'x'}}");

        await HoldsAsync(api, "Data", "{'kept':[1]," + Sent[1..]);
        await HoldsAsync(api, "Any", Sent);
        await HoldsAsync(api, "Steps", "[{'Value':'x'}]");
    }

    [Theory]
    [MemberData(nameof(Writers))]
    public async Task A_handler_that_saves_by_itself_gets_tokens_that_its_column_can_write(Server server, Writer writer)
    {
        await using var api = await ModelOf(writer)
            .StartAppAsync(server, app =>
                app.MapPatch("/things/{id}", async (int id, Patch<Bag> patch, OwnContext db) =>
                    {
                        var bag = await db.FindAsync<Bag>(id);
                        bag.Data = patch.Updated.Data;
                        await db.SaveChangesAsync();
                        return Results.Ok(((JArray)patch.Updated.Data["a"]).Count);
                    })
                    .WithPatchDelta<Bag>(bag => bag.SavedByHandler().AllowAll())
            );

        Assert.Equal("4", (await api.AcceptsAsync($"{{'data':{Sent}}}")).Text);

        await HoldsAsync(api, "Data", "{'kept':[1]," + Sent[1..]);
    }

    private static async Task HoldsAsync(TestApi api, string column, string expected)
    {
        var stored = await api.SelectAsync($"SELECT [{column}] FROM things WHERE [Id] = 1");
        Assert.Equal(
            Documents.Sorted(JsonNode.Parse(expected.Replace('\'', '"'))),
            Documents.Sorted(JsonNode.Parse(stored))
        );
        Assert.Equal(
            """{"kept":[1]}""",
            (await api.SelectAsync("SELECT [Data] FROM things WHERE [Id] = 2")).Replace(" ", "")
        );
    }

    private static OwnModel<Bag> ModelOf(Writer writer) =>
        new(
            (bag, _) =>
            {
                Store(bag.Property(b => b.Data), writer);
                Store(bag.Property(b => b.Any), writer);
                Store(bag.Property(b => b.Steps), writer);
            },
            new Bag { Id = 1, Data = { ["kept"] = new List<int> { 1 } } },
            new Bag { Id = 2, Data = { ["kept"] = new List<int> { 1 } } }
        );

    private static void Store<T>(PropertyBuilder<T> column, Writer writer) =>
        _ = writer switch
        {
            Writer.SystemText => column.HasConversion(
                value => JsonSerializer.Serialize(value, JsonSerializerOptions.Default),
                text => JsonSerializer.Deserialize<T>(text, JsonSerializerOptions.Default)
            ),
            Writer.Newtonsoft => column.HasConversion(
                value => JsonConvert.SerializeObject(value),
                text => JsonConvert.DeserializeObject<T>(text)
            ),
            _ => column.HasColumnType("jsonb"),
        };

    public sealed class Bag
    {
        public int Id { get; set; }

        public Dictionary<string, object> Data { get; set; } = [];

        public object? Any { get; set; }

        public List<Entry> Steps { get; set; } = [];
    }

    public sealed class Entry
    {
        public object? Value { get; set; }
    }

    private sealed record BagDto(Dictionary<string, object> Data, JObject? Any, JToken? Step);
}
