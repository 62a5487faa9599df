using System.Text.Json;
using System.Text.Json.Serialization;
using Microsoft.EntityFrameworkCore;
using Microsoft.EntityFrameworkCore.Metadata.Builders;

namespace PatchDelta.Tests;

/// <summary>A converter's mask is never stored over the value, wherever the converter is declared.</summary>
public class MaskedItemTests
{
    private const string Numbers = "['41110001','41110002','52220002']";

    [Theory]
    [OnEachServer]
    public async Task Items_that_the_options_mask(Server server)
    {
        await using var api = await Documents.StartAsync<List<string>>(server, Numbers, json =>
            json.Converters.Add(new MaskConverter())
        );

        await KeepsNumbersAsync(api, "/doc", list => list);
    }

    [Theory]
    [OnEachServer]
    public async Task Items_whose_type_masks_them(Server server)
    {
        await using var api = await Documents.StartAsync<List<CardNumber>>(server, Numbers);

        await KeepsNumbersAsync(api, "/doc", list => list);
    }

    [Theory]
    [OnEachServer]
    public async Task A_list_that_its_converter_masks_as_a_whole(Server server)
    {
        await using var api = await Documents.StartAsync<Wallet>(server, $"{{'Cards':{Numbers}}}");

        await KeepsNumbersAsync(api, "/doc/cards", list => $"{{'Cards':{list}}}");
    }

    [Theory]
    [OnEachServer]
    public async Task A_masked_member_keeps_its_value_in_an_item_that_is_changed_or_copied(Server server)
    {
        await using var api = await Documents.StartAsync<List<Card>>(
            server,
            "[{'Name':'a','Number':'41110001'},{'Name':'b','Number':'41110002'}]"
        );

        await api.AcceptsAsync("{'doc':[{'name':'x','number':'****0002'}]}");
        await api.AcceptsAsync("[{'op':'copy','from':'/doc/0','path':'/doc/-'}]");

        await api.HoldsAsync("[{'Name':'x','Number':'41110002'},{'Name':'x','Number':'41110002'}]");
    }

    [Fact]
    public async Task A_masked_value_can_be_moved_over_its_likeness_but_not_into_the_open()
    {
        await using var api = await Documents.StartAsync<List<Card>>(
            Server.Sqlite,
            "[{'Number':'41110002'},{'Number':'52220002'}]"
        );

        await api.AcceptsAsync(
            "[{'op':'copy','from':'/doc/1/number','path':'/doc/1/name'},{'op':'move','from':'/doc/1/number','path':'/doc/0/number'}]"
        );

        await api.HoldsAsync("[{'Number':'52220002'},{'Number':null,'Name':'****0002'}]");
    }

    [Fact]
    public async Task A_copy_to_another_masked_member_is_the_mask()
    {
        await using var api = await Documents.StartAsync<Card>(
            Server.Sqlite,
            "{'Name':'a','Number':'41110002'}",
            json => json.Converters.Add(new MaskConverter())
        );

        await api.AcceptsAsync("[{'op':'copy','from':'/doc/number','path':'/doc/name'}]");

        await api.HoldsAsync("{'Name':'****0002','Number':'41110002'}");
    }

    [Fact]
    public async Task Another_value_with_the_same_mask_is_a_change()
    {
        await using var api = await Documents.StartAsync<Dictionary<string, Plain>>(
            Server.Sqlite,
            "{'a':{'Digits':'41110002'}}",
            json => json.Converters.Add(new PlainConverter())
        );

        await api.AcceptsAsync("{'doc':{'a':'52220002'}}");

        await api.HoldsAsync("{'a':{'Digits':'52220002'}}");
    }

    private static async Task KeepsNumbersAsync(TestApi api, string path, Func<string, string> around)
    {
        await api.AcceptsAsync($"[{{'op':'move','from':'{path}/2','path':'{path}/1'}}]");
        await api.HoldsAsync(around("['41110001','52220002','41110002']"));

        await api.RejectsAsync(
            $"{{'doc':{around("['****0002']")}}}",
            path == "/doc" ? "/doc/0 ambiguous" : $"{path} ambiguous"
        );
        await api.AcceptsAsync($"{{'doc':{around("['****0002','****0002','****0001']")}}}");
        await api.HoldsAsync(around("['52220002','41110002','41110001']"));

        await api.AcceptsAsync($"[{{'op':'remove','path':'{path}/0'}}]");
        await api.HoldsAsync(around("['41110002','41110001']"));
    }

    private sealed record Card(string? Name, [property: JsonConverter(typeof(MaskConverter))] string? Number);

    private sealed record Wallet([property: JsonConverter(typeof(ListConverter))] List<string> Cards);

    [JsonConverter(typeof(NumberConverter))]
    private readonly record struct CardNumber(string Digits);

    private sealed class Plain
    {
        public string Digits { get; set; }
    }

    private sealed class NumberConverter : JsonConverter<CardNumber>
    {
        public override CardNumber Read(ref Utf8JsonReader reader, Type typeToConvert, JsonSerializerOptions options) =>
            new(reader.GetString());

        public override void Write(Utf8JsonWriter writer, CardNumber value, JsonSerializerOptions options) =>
            writer.WriteStringValue(MaskConverter.Mask(value.Digits));
    }

    private sealed class PlainConverter : JsonConverter<Plain>
    {
        public override Plain Read(ref Utf8JsonReader reader, Type typeToConvert, JsonSerializerOptions options) =>
            new() { Digits = reader.GetString() };

        public override void Write(Utf8JsonWriter writer, Plain value, JsonSerializerOptions options) =>
            writer.WriteStringValue(MaskConverter.Mask(value.Digits));
    }

    private sealed class ListConverter : JsonConverter<List<string>>
    {
        public override List<string> Read(
            ref Utf8JsonReader reader,
            Type typeToConvert,
            JsonSerializerOptions options
        ) => JsonSerializer.Deserialize<List<string>>(ref reader);

        public override void Write(Utf8JsonWriter writer, List<string> value, JsonSerializerOptions options) =>
            JsonSerializer.Serialize(writer, value.Select(MaskConverter.Mask));
    }

    private sealed class NumbersMapping : IEntityTypeConfiguration<Holder<List<CardNumber>>>
    {
        public void Configure(EntityTypeBuilder<Holder<List<CardNumber>>> builder) =>
            builder
                .Property(holder => holder.Doc)
                .HasConversion(
                    numbers => JsonSerializer.Serialize(numbers.Select(n => n.Digits), JsonSerializerOptions.Default),
                    text => JsonSerializer.Deserialize<List<CardNumber>>(text, JsonSerializerOptions.Default)
                );
    }
}
