using System.Globalization;
using Newtonsoft.Json;
using Newtonsoft.Json.Converters;
using Newtonsoft.Json.Serialization;

namespace PatchDelta.Tests;

public class SettingsTests
{
    private static readonly DeltaObjectEngine Engine = new(
        new JsonSerializerSettings
        {
            ContractResolver = new DefaultContractResolver { NamingStrategy = new SnakeCaseNamingStrategy() },
            Converters = { new StringEnumConverter(new KebabCaseNamingStrategy()), new SkuConverter() },
            DateFormatString = "dd/MM/yyyy",
        }
    );

    private static readonly Item Stored = new() { Sku = new Sku(1), Added = new DateTime(2020, 2, 1, 9, 30, 0) };

    [Theory]
    [InlineData("{unit_count:2}", "UnitCount=2")]
    [InlineData("{UNITCOUNT:2}", "UnitCount=2")]
    [InlineData("{qty:2}", "UnitCount=2")]
    [InlineData("{name:'a'}", "Title=a")]
    [InlineData("{label:'a'}", "Name=a")]
    [InlineData("{sku:'SKU-7'}", "Sku=Sku { Number = 7 }")]
    [InlineData("{sku:'7'}", "invalid_format")]
    [InlineData("{state:'draft'}", "")]
    [InlineData("{state:42}", "undefined_value")]
    [InlineData("{lax:42}", "undefined_value")]
    [InlineData("{small:300}", "out_of_range")]
    [InlineData("{small:3}", "Small=3")]
    [InlineData("{added:'01/02/2020'}", "")]
    [InlineData("{added:'02/03/2020'}", "Added=03/02/2020 00:00:00")]
    [InlineData("{one:'x',other:'x'}", "")]
    public void The_engine_follows_the_settings(string json, string expected)
    {
        var group = Engine.GetDeltaObjects(Stored, JObject.Parse(json));

        Assert.Equal(
            expected,
            string.Concat(
                group
                    .DeltaObjects.Select(d => FormattableString.Invariant($"{d.PropertyName}={d.NewValue}"))
                    .Concat(group.DeltaObjectsValueConversionFail.Select(d => d.ErrorCode))
            )
        );
    }

    [Fact]
    public void A_type_is_compared_once_it_has_a_converter()
    {
        var updated = new Item
        {
            Sku = new Sku(2),
            Added = Stored.Added,
            One = "hidden",
        };

        Assert.Equal(["Sku", "One"], Engine.GetDeltaObjects(Stored, updated).Select(d => d.PropertyName));
        Assert.Equal(["One"], Stored.GetDeltaObjects(updated).Select(d => d.PropertyName));
    }

    private readonly record struct Sku(int Number);

    private sealed class SkuConverter : JsonConverter<Sku>
    {
        public override Sku ReadJson(
            JsonReader reader,
            Type objectType,
            Sku existingValue,
            bool hasExistingValue,
            JsonSerializer serializer
        ) => new(int.Parse(((string)reader.Value)[4..], CultureInfo.InvariantCulture));

        public override void WriteJson(JsonWriter writer, Sku value, JsonSerializer serializer) =>
            writer.WriteValue($"SKU-{value.Number}");
    }

    private sealed class Unchecked : JsonConverter
    {
        public override bool CanConvert(Type objectType) => true;

        public override object ReadJson(
            JsonReader reader,
            Type objectType,
            object existingValue,
            JsonSerializer serializer
        ) => objectType.IsEnum ? Enum.ToObject(objectType, reader.Value) : reader.Value;

        public override void WriteJson(JsonWriter writer, object value, JsonSerializer serializer) =>
            writer.WriteValue(value);
    }

    private sealed class Item
    {
        [DeltaObjectFormerNames("qty")]
        public int UnitCount { get; set; }

        [JsonProperty("name")]
        public string Title { get; set; }

        [JsonProperty("label")]
        public string Name { get; set; }

        public Sku Sku { get; set; }

        public Status State { get; set; }

        [JsonConverter(typeof(Unchecked))]
        public Status Lax { get; set; }

        [JsonConverter(typeof(Unchecked))]
        public byte Small { get; set; }

        public DateTime Added { get; set; }

        [JsonIgnore]
        public string One { get; set; }

        [System.Text.Json.Serialization.JsonIgnore]
        public string Other { get; set; }
    }
}
