using System.Text.Json;
using System.Text.Json.Serialization;

namespace PatchDelta.Tests;

/// <summary>A key of the app's own type needs no <c>ToString()</c>.</summary>
public class BatchConvertedKeyTests
{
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
}
