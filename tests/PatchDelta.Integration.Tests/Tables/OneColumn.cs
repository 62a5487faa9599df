using System.Text.Json;
using System.Text.Json.Serialization;

namespace PatchDelta.Tests;

[Table("things")]
internal sealed class Lone<T>
{
    public int Id { get; set; }

    public string? Name { get; set; }

    public T Value { get; set; }
}

/// <summary>An app over a table whose row 1 has a name and one column to try.</summary>
internal static class OneColumn
{
    /// <param name="server">The kind of database.</param>
    /// <param name="column">The column's type, after any statements that it needs and their semicolons.</param>
    /// <param name="value">What it holds, in SQL.</param>
    /// <param name="settings">For the connection string.</param>
    public static Task<TestDatabase> CreateAsync(Server server, string column, string value, string settings = "")
    {
        var at = column.LastIndexOf(';') + 1;
        return TestDatabase.CreateAsync(
            server,
            $"{column[..at]} CREATE TABLE things (id INTEGER PRIMARY KEY, name VARCHAR(20), value {column[at..]}); INSERT INTO things VALUES (1, 'one', {value})",
            settings
        );
    }

    /// <summary>It allows both members by name.</summary>
    public static async Task<TestApi> StartAsync<T>(
        Server server,
        string column,
        string value = "NULL",
        Action<PatchDeltaOptions>? options = null,
        string settings = ""
    ) =>
        await TestApi.StartAsync<Lone<T>>(
            await CreateAsync(server, column, value, settings),
            lone => lone.Allow(h => h.Name, h => h.Value),
            options
        );

    /// <summary>The column of row 1 as the database prints it.</summary>
    public static Task<string> StoredAsync(this TestApi api) =>
        api.Database.ReadAsync(
            api.Database.Pick(
                "SELECT CAST(value AS TEXT) FROM things WHERE id = 1",
                "SELECT CASE WHEN value IS NOT NULL THEN concat(value) END FROM things WHERE id = 1",
                "SELECT CAST(value AS CHAR) FROM things WHERE id = 1",
                "SELECT CAST(value AS nvarchar(max)) FROM things WHERE id = 1"
            )
        );

    /// <summary>Patches the column, and gives what it then holds.</summary>
    public static async Task<string> StoreAsync(this TestApi api, string json)
    {
        await api.AcceptsAsync($"{{'value':{json}}}");
        return await api.StoredAsync();
    }

    public static async Task<string> ShownAsync(this TestApi api) => (await api.AcceptsEchoAsync())["value"];

    public static string[] WarningsOf(this TestApi api, string member) =>
        [.. api.Logs.Where(line => line.Contains($"'{member}'", StringComparison.Ordinal))];

    public static Action<IServiceCollection> With(params JsonConverter[] converters) =>
        services =>
            services.ConfigureHttpJsonOptions(json => Array.ForEach(converters, json.SerializerOptions.Converters.Add));
}

/// <summary>A value object as generators write them: no public constructor, and no value until it is made.</summary>
[JsonConverter(typeof(Converter))]
internal readonly struct PartNumber
{
    private readonly string? _text;

    private PartNumber(string text) => _text = text;

    public string Value => _text ?? throw new InvalidOperationException("The value object is not initialized.");

    public static PartNumber From(string text) =>
        text.StartsWith("S-", StringComparison.Ordinal) ? new(text) : throw new FormatException();

    private sealed class Converter : JsonConverter<PartNumber>
    {
        public override PartNumber Read(ref Utf8JsonReader reader, Type typeToConvert, JsonSerializerOptions options) =>
            From(reader.GetString());

        public override void Write(Utf8JsonWriter writer, PartNumber value, JsonSerializerOptions options) =>
            writer.WriteStringValue(value.Value);
    }
}

/// <summary>A smart enum whose converter takes any unknown name for the free plan.</summary>
[JsonConverter(typeof(Converter))]
internal sealed class Tariff
{
    public static readonly Tariff Free = new("Free", 0);
    public static readonly Tariff Pro = new("Pro", 1);

    private Tariff(string name, int number)
    {
        Name = name;
        Number = number;
    }

    public string Name { get; }

    public int Number { get; }

    private sealed class Converter : JsonConverter<Tariff>
    {
        public override Tariff Read(ref Utf8JsonReader reader, Type typeToConvert, JsonSerializerOptions options) =>
            reader.GetString() == Pro.Name ? Pro : Free;

        public override void Write(Utf8JsonWriter writer, Tariff value, JsonSerializerOptions options) =>
            writer.WriteStringValue(value.Name);
    }
}

internal sealed class AddressConverter : JsonConverter<System.Net.IPAddress>
{
    public override System.Net.IPAddress Read(
        ref Utf8JsonReader reader,
        Type typeToConvert,
        JsonSerializerOptions options
    ) => System.Net.IPAddress.Parse(reader.GetString());

    public override void Write(Utf8JsonWriter writer, System.Net.IPAddress value, JsonSerializerOptions options) =>
        writer.WriteStringValue(value.ToString());
}

[JsonConverter(typeof(JsonStringEnumConverter))]
internal enum Stage
{
    NotStarted,
    Done,
    InReview,
}
