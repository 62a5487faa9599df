using System.ComponentModel;
using System.Globalization;
using System.Text.Json;
using System.Text.Json.Nodes;
using System.Text.Json.Serialization;

namespace PatchDelta.Tests.Released;

// The types that the fixtures were written with. Like the fixtures, they never change.

[Table("things")]
public sealed class Archive
{
    public int Id { get; set; }

    public string? Name { get; set; }

    public int? Amount { get; set; }

    public Tier Tier { get; set; }

    public DateOnly? Opened { get; set; }

    public Site? Site { get; set; }

    [DeltaObjectJson]
    public BuiltIns? BuiltIns { get; set; }

    [DeltaObjectJson]
    public Composites? Composites { get; set; }

    [DeltaObjectJson]
    public Locker? Locker { get; set; }

    [DeltaObjectJson]
    public List<string>? Tags { get; set; }

    [DeltaObjectJson]
    public JToken? Notes { get; set; }

    [JsonIgnore]
    public string? Secret { get; set; }

    [DeltaObjectSensitive]
    public string? Card { get; set; }

    [DeltaObjectVersion]
    public int Version { get; set; }
}

[Table("shelves")]
public sealed record Shelf([property: Key] string Region, [property: Key] int Number, Tier Tier, Uri? Link)
{
    public static void Map(SqlOptions options) =>
        options.Entity<Shelf>(shelf =>
        {
            shelf.Column(s => s.Tier).AsEnum(EnumStorage.SnakeCaseName);
            shelf.Column(s => s.Link).Convert(uri => uri.OriginalString, text => new Uri(text));
        });
}

[ComplexType]
public sealed record Site(string? City, [property: DeltaObjectAlias("zip")] string? Zip);

public enum Tier
{
    Basic,
    GoldPlus = 5,
}

[Flags]
public enum Rights
{
    None = 0,
    Read = 1,
    Write = 2,
}

public sealed class BuiltIns
{
    public string? Text { get; set; }
    public string? TextLikeADate { get; set; }
    public char Letter { get; set; }
    public bool Flag { get; set; }
    public sbyte Tiny { get; set; }
    public byte Octet { get; set; }
    public short Small { get; set; }
    public ushort Port { get; set; }
    public int Whole { get; set; }
    public uint Natural { get; set; }
    public long Large { get; set; }
    public ulong Huge { get; set; }
    public nint Native { get; set; }
    public nuint NativeSize { get; set; }
    public decimal Money { get; set; }
    public decimal Precise { get; set; }
    public double Ratio { get; set; }
    public double Minute { get; set; }
    public float Weight { get; set; }
    public Tier Tier { get; set; }
    public Rights Rights { get; set; }
    public DateTime Zoneless { get; set; }
    public DateTime Utc { get; set; }
    public DateTime Local { get; set; }
    public DateTimeOffset Moment { get; set; }
    public DateOnly Day { get; set; }
    public TimeOnly Time { get; set; }
    public TimeSpan Span { get; set; }
    public Guid Uuid { get; set; }
    public byte[]? Bytes { get; set; }
    public int? Cleared { get; set; } = 1;
}

public sealed class Composites
{
    public int Counter { get; set; }
    public List<Locker>? Lockers { get; set; }
    public int?[]? Numbers { get; set; }
    public HashSet<string>? Labels { get; set; }
    public Dictionary<string, int>? ByText { get; set; }
    public Dictionary<Tier, string>? ByEnum { get; set; }
    public Dictionary<int, Locker>? ByNumber { get; set; }
    public JObject? Token { get; set; }
    public JsonNode? Node { get; set; }
    public JsonElement? Element { get; set; }
    public object? Anything { get; set; }
    public Uri? Link { get; set; }
    public Colour? Colour { get; set; }
    public Extent? Extent { get; set; }
    public Sku? Sku { get; set; }

    [JsonConverter(typeof(JsonStringEnumConverter))]
    public Tier Shown { get; set; }
}

public sealed class Locker
{
    [DeltaObjectAlias("no")]
    public int Number { get; set; }

    [JsonPropertyName("caption")]
    public string? Label { get; set; }

    [JsonIgnore]
    public string? Code { get; set; }

    [DeltaObjectSensitive]
    public string? Holder { get; set; }

    [NotMapped]
    public string? Scratch { get; set; }
}

/// <summary>Has a converter of System.Text.Json.</summary>
[JsonConverter(typeof(Converter))]
public sealed record Colour(int Rgb)
{
    private sealed class Converter : JsonConverter<Colour>
    {
        public override Colour Read(ref Utf8JsonReader reader, Type typeToConvert, JsonSerializerOptions options) =>
            new(Convert.ToInt32(reader.GetString()[1..], 16));

        public override void Write(Utf8JsonWriter writer, Colour value, JsonSerializerOptions options) =>
            writer.WriteStringValue($"#{value.Rgb:x6}");
    }
}

/// <summary>Has a converter of Newtonsoft.Json.</summary>
[Newtonsoft.Json.JsonConverter(typeof(Converter))]
public sealed record Extent(int Width, int Height)
{
    private sealed class Converter : Newtonsoft.Json.JsonConverter<Extent>
    {
        public override Extent ReadJson(
            Newtonsoft.Json.JsonReader reader,
            Type objectType,
            Extent existingValue,
            bool hasExistingValue,
            Newtonsoft.Json.JsonSerializer serializer
        )
        {
            var sides = serializer.Deserialize<int[]>(reader);
            return new(sides[0], sides[1]);
        }

        public override void WriteJson(
            Newtonsoft.Json.JsonWriter writer,
            Extent value,
            Newtonsoft.Json.JsonSerializer serializer
        ) => new JArray(value.Width, value.Height).WriteTo(writer);
    }
}

/// <summary>Has a <see cref="TypeConverter"/>.</summary>
[TypeConverter(typeof(Converter))]
public sealed record Sku(string Code)
{
    private sealed class Converter : TypeConverter
    {
        public override bool CanConvertFrom(ITypeDescriptorContext context, Type sourceType) =>
            sourceType == typeof(string);

        public override object ConvertFrom(ITypeDescriptorContext context, CultureInfo culture, object value) =>
            new Sku(((string)value)["sku:".Length..]);

        public override object ConvertTo(
            ITypeDescriptorContext context,
            CultureInfo culture,
            object value,
            Type destinationType
        ) => "sku:" + ((Sku)value).Code;
    }
}
