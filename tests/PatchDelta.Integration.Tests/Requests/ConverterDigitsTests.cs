using System.Globalization;
using Newtonsoft.Json;

namespace PatchDelta.Tests;

/// <summary>A Newtonsoft.Json converter gets every digit that a <c>decimal</c> holds.</summary>
public class ConverterDigitsTests
{
    [Theory]
    [InlineData("0.3333333333333333333333333333", "0.3333333333333333333333333333")]
    [InlineData("1.2345678901234567891e2", "123.45678901234567891")]
    public async Task A_long_number_is_not_rounded_on_its_way_to_the_converter(string sent, string stored)
    {
        await using var api = await Batch.StartAsync<Holding>(
            Server.Sqlite,
            "CREATE TABLE things (id INTEGER PRIMARY KEY, share TEXT); INSERT INTO things VALUES (1, '0')",
            options: options => options.UseNewtonsoftJson(),
            services: services => services.AddControllers().AddNewtonsoftJson()
        );

        await api.AcceptsAsync($"{{'share':{sent}}}");

        Assert.Equal(stored, await api.Database.ReadAsync("SELECT share FROM things"));
    }

    [Table("things")]
    public record Holding(int Id, Share Share);

    [JsonConverter(typeof(ShareConverter))]
    public readonly record struct Share(decimal Value);

    public class ShareConverter : JsonConverter<Share>
    {
        public override void WriteJson(JsonWriter writer, Share value, JsonSerializer serializer) =>
            writer.WriteValue(value.Value);

        public override Share ReadJson(
            JsonReader reader,
            Type objectType,
            Share existingValue,
            bool hasExistingValue,
            JsonSerializer serializer
        ) => new(Convert.ToDecimal(reader.Value, CultureInfo.InvariantCulture));
    }
}
