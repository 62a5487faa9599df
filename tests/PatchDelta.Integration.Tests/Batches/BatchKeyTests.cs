using System.Text.Json;
using System.Text.Json.Serialization;
using Microsoft.EntityFrameworkCore;
using Microsoft.EntityFrameworkCore.Metadata.Builders;

namespace PatchDelta.Tests;

/// <summary>Each item reaches its own row, whatever the key is made of.</summary>
public class BatchKeyTests
{
    private const string Lines = """
        CREATE TABLE things (order_id INTEGER, line_no INTEGER, qty INTEGER NOT NULL, PRIMARY KEY (order_id, line_no));
        INSERT INTO things VALUES (1, 1, 0), (1, 2, 0), (2, 1, 0);
        """;

    private const string Codes =
        "CREATE TABLE things (code VARCHAR(20) PRIMARY KEY, qty INTEGER NOT NULL); INSERT INTO things VALUES ('b', 0), ('a', 0), ('o''x', 0);";

    private const string Quantities = "SELECT qty FROM things ORDER BY order_id, line_no";

    [Theory]
    [OnEachServer]
    public async Task A_composite_key_is_an_object_less_what_the_route_or_a_scope_gives(Server server)
    {
        await using var api = await TestApi.StartAsync(
            await TestDatabase.CreateAsync(server, Lines),
            app =>
            {
                app.MapPatchDeltaBatch<Line>("/lines", l => l.AllowAll());
                app.MapPatchDeltaBatch<Line>("/orders/{orderId}/lines", l => l.AllowAll());
                app.MapPatchDeltaBatch<Line>("/mine", l => l.AllowAll().Scope(x => x.OrderId, _ => 2));
            },
            entity: typeof(Line)
        );

        await SaveAsync(
            "/lines",
            "{'key':{'orderId':2,'lineNo':1},'patch':{'qty':3}},{'key':{'lineNo':2,'orderId':1},'patch':{'qty':2}}"
        );
        Assert.Equal("0;2;3", await api.Database.ReadAsync(Quantities));
        await SaveAsync("/orders/1/lines", "{'key':{'lineNo':1},'patch':{'qty':4}},{'key':2,'patch':{'qty':5}}");
        await SaveAsync("/mine", "{'key':{'lineNo':1},'patch':{'qty':6}}");
        Assert.Equal("4;5;6", await api.Database.ReadAsync(Quantities));

        Assert.Equal("/items/0/key invalid_type", await FaultsAsync("/lines", "1"));
        Assert.Equal("/items/0/key/lineNo null_not_allowed", await FaultsAsync("/lines", "{'orderId':1}"));
        Assert.Equal("/items/0/key/orderId unknown_member", await FaultsAsync("/mine", "{'orderId':1,'lineNo':1}"));

        async Task SaveAsync(string path, string items) => (await api.Client.AskAsync(path, Batch.Body(items))).Is(200);

        async Task<string> FaultsAsync(string path, string key) =>
            (
                await api.RefusesAsync(
                    Batch.Body($"{{'key':{key},'patch':{{'qty':9}}}}"),
                    422,
                    "validation_failed",
                    path
                )
            ).Violations;
    }

    [Theory]
    [OnEachServer]
    public async Task A_text_key_stays_text_and_one_that_no_column_holds_is_not_found(Server server)
    {
        await using var api = await Batch.StartAsync<Coded>(server, Codes);

        var answer = await api.SavesAsync(
            @"{'key':'b','patch':{'qty':2}},{'key':'o\u0027x','patch':{'qty':3}},{'key':'a','patch':{'qty':1}}"
        );

        Assert.Equal("b,o'x,a", answer.Each("code"));
        Assert.Equal("1;2;3", await api.Database.ReadAsync("SELECT qty FROM things ORDER BY code"));
        await api.TurnsAwayAsync(
            @"{'key':'a','patch':{'qty':7}},{'key':'a\u0000z','patch':{}},{'key':'b','patch':{}},{'key':'; --','patch':{}}",
            404,
            "not_found",
            "/items/1/key not_found, /items/3/key not_found"
        );
    }

    [Fact]
    public async Task Two_spellings_that_a_collation_takes_for_one_row_are_a_repeated_key()
    {
        await using var api = await Batch.StartAsync<Coded>(Server.MariaDb, Codes);

        await api.TurnsAwayAsync(
            "{'key':'A','patch':{'qty':1}},{'key':'a','patch':{'qty':2}}",
            422,
            "validation_failed",
            "/items/1/key invalid"
        );
        var answer = await api.SavesAsync("{'key':'B','patch':{'qty':2}},{'key':'A','patch':{'qty':1}}");

        Assert.Equal("b,a", answer.Each("code"));
        Assert.Equal("1;2;0", await api.Database.ReadAsync("SELECT qty FROM things ORDER BY code"));
    }

    [Theory]
    [OnEachServer]
    public async Task Uuids_find_their_rows(Server server)
    {
        string[] ids = ["FFFFFFFF-0000-0000-0000-00000000000A", "00000000-0000-0000-0000-00000000000B"];
        await using var api = await Batch.StartAsync<Tagged>(
            server,
            $"CREATE TABLE things (id {{uuid}} PRIMARY KEY, qty INTEGER NOT NULL); INSERT INTO things VALUES ('{ids[0]}', 1), ('{ids[1]}', 2)"
        );

        var answer = await api.SavesAsync(
            $"{{'key':'{ids[0]}','patch':{{'qty':10}}}},{{'key':'{ids[1]}','patch':{{}}}}"
        );

        Assert.Equal("10,2", answer.Each("qty"));
        Assert.Equal("2;10", await api.Database.ReadAsync("SELECT qty FROM things ORDER BY qty"));
    }

    [Theory]
    [OnEachServer]
    public async Task A_typed_id_is_taken_as_a_response_shows_it_or_as_a_route_has_it(Server server)
    {
        await using var api = await Batch.StartAsync<Numbered>(
            server,
            "CREATE TABLE things (id INTEGER PRIMARY KEY, qty INTEGER NOT NULL); INSERT INTO things VALUES (1, 0), (2, 0)"
        );

        await api.SavesAsync("{'key':{'value':2},'patch':{'qty':20}},{'key':1,'patch':{'qty':10}}");

        Assert.Equal("10;20", await api.Database.ReadAsync("SELECT qty FROM things ORDER BY id"));
        await api.TurnsAwayAsync(
            "{'key':{'other':1},'patch':{}}",
            422,
            "validation_failed",
            "/items/0/key invalid_format"
        );
        await api.TurnsAwayAsync(
            "{'key':9999999999,'patch':{}},{'key':1,'patch':{}}",
            404,
            "not_found",
            "/items/0/key not_found"
        );
    }

    [Fact]
    public async Task A_typed_id_is_taken_under_its_members_json_name()
    {
        await using var api = await Batch.StartAsync<Ticket>(
            Server.Sqlite,
            "CREATE TABLE things (id INTEGER PRIMARY KEY, qty INTEGER NOT NULL); INSERT INTO things VALUES (1, 0), (2, 0)"
        );

        var answer = await api.SavesAsync("{'key':{'no':2},'patch':{'qty':20}}");

        Assert.Equal("""{"no":2}""", answer.Each("id"));
        Assert.Equal("0;20", await api.Database.ReadAsync("SELECT qty FROM things ORDER BY id"));
    }

    [Theory]
    [OnEachServer]
    public async Task Keys_with_no_text_of_their_own_are_repeated_only_if_they_are_the_same(Server server)
    {
        await using var api = await Batch.StartAsync<Stock>(
            server,
            """
            CREATE TABLE things (id VARCHAR(10) PRIMARY KEY, qty INTEGER NOT NULL);
            INSERT INTO things VALUES ('a-bc', 0), ('ab-c', 0);
            """,
            options: o => o.Entity<Stock>(stock => stock.Column(s => s.Id).Convert(sku => sku.Text, Sku.Of))
        );

        await api.SavesAsync("{'key':'ab-c','patch':{'qty':2}},{'key':'a-bc','patch':{'qty':1}}");
        Assert.Equal("a-bc|1;ab-c|2", await api.Database.ReadAsync("SELECT id, qty FROM things ORDER BY qty"));

        await api.TurnsAwayAsync(
            "{'key':'a-bc','patch':{'qty':3}},{'key':'a-bc','patch':{'qty':4}}",
            422,
            "validation_failed",
            "/items/1/key invalid"
        );
    }

    public readonly record struct Number(long Value);

    [Table("things")]
    public sealed record Line([property: Key] int OrderId, [property: Key] int LineNo, int Qty);

    [Table("things")]
    public sealed record Coded([property: Key] string Code, int Qty);

    [Table("things")]
    public sealed record Tagged(Guid Id, int Qty);

    [Table("things")]
    public sealed record Numbered(Number Id, int Qty);

    private sealed class NumberedMapping : IEntityTypeConfiguration<Numbered>
    {
        public void Configure(EntityTypeBuilder<Numbered> builder) =>
            builder.Property(n => n.Id).HasConversion(id => id.Value, value => new Number(value));
    }

    public readonly record struct TicketId([property: JsonPropertyName("no")] long Value);

    [Table("things")]
    public sealed record Ticket(TicketId Id, int Qty);

    [Table("things")]
    public class Stock
    {
        public Sku Id { get; set; }

        public int Qty { get; set; }
    }

    [JsonConverter(typeof(SkuConverter))]
    public readonly struct Sku(string range, string article)
    {
        public string Text => $"{range}-{article}";

        public static Sku Of(string text) => new(text.Split('-')[0], text.Split('-')[1]);

        public static bool TryParse(string text, out Sku sku)
        {
            sku = Of(text);
            return true;
        }
    }

    public sealed class SkuConverter : JsonConverter<Sku>
    {
        public override Sku Read(ref Utf8JsonReader reader, Type typeToConvert, JsonSerializerOptions options) =>
            Sku.Of(reader.GetString());

        public override void Write(Utf8JsonWriter writer, Sku value, JsonSerializerOptions options) =>
            writer.WriteStringValue(value.Text);
    }

    [Table("things")]
    public class Post
    {
        public string Id { get; set; } = "";

        public int Qty { get; set; }
    }

    [SqlStoreOnly("On EF Core such a key needs a value converter, which ConvertedKeyTests has.")]
    public sealed class OnSqlStore
    {
        // A key that is a text in the entity and a number in the table.
        [Theory]
        [OnEachServer(Except = [Server.SqlServer])]
        public async Task A_text_that_is_no_number_finds_no_row(Server server)
        {
            await using var api = await Batch.StartAsync<Post>(
                server,
                """
                CREATE TABLE things (id BIGINT PRIMARY KEY, qty INTEGER NOT NULL);
                INSERT INTO things VALUES (0, 0), (2, 0), (9007199254740992, 0), (9007199254740993, 0);
                """
            );

            foreach (var key in (string[])["2x", "x", "2,0", "NaN"])
            {
                (await api.Client.AskAsync($"/things/{key}")).Is(404);
                await api.RefusesAsync(Requests.Body("{'qty':9}"), 404, "not_found", $"/things/{key}");
                await api.TurnsAwayAsync(
                    $"{{'key':'{key}','patch':{{'qty':9}}}}",
                    404,
                    "not_found",
                    "/items/0/key not_found"
                );
            }

            await api.SavesAsync("{'key':'2','patch':{'qty':1}},{'key':'9007199254740993','patch':{'qty':2}}");
            Assert.Equal("0;1;0;2", await api.Database.ReadAsync("SELECT qty FROM things ORDER BY id"));
        }
    }

    private sealed class TicketMapping : IEntityTypeConfiguration<Ticket>
    {
        public void Configure(EntityTypeBuilder<Ticket> builder) =>
            builder.Property(t => t.Id).HasConversion(id => id.Value, value => new TicketId(value));
    }

    private sealed class StockMapping : IEntityTypeConfiguration<Stock>
    {
        public void Configure(EntityTypeBuilder<Stock> builder) =>
            builder.Property(s => s.Id).HasConversion(sku => sku.Text, text => Sku.Of(text));
    }
}
