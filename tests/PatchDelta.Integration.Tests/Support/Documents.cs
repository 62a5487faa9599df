using System.Text.Json;
using System.Text.Json.Nodes;
using System.Text.Json.Serialization;

namespace PatchDelta.Tests;

/// <summary>An entity with one JSON column.</summary>
[Table("things")]
public sealed record Holder<T>(int Id, [property: DeltaObjectJson] T Doc);

/// <summary>Sets up and checks the column of a <see cref="Holder{T}"/>. Single quotes stand for double ones.</summary>
internal static class Documents
{
    public static async Task<TestDatabase> CreateAsync(Server server, string stored)
    {
        var database = await TestDatabase.CreateAsync(
            server,
            "CREATE TABLE things (id INTEGER PRIMARY KEY, doc {json}, other {json})"
        );
        var text = stored.Replace('\'', '"');
        await database.RunAsync($"INSERT INTO things VALUES (1, '{text}', '[]')");
        return database;
    }

    public static async Task<TestApi> StartAsync<T>(
        Server server,
        string stored,
        Action<JsonSerializerOptions>? json = null,
        Action<PatchEndpointBuilder<Holder<T>>>? endpoint = null,
        Action<PatchDeltaOptions>? options = null
    ) =>
        await TestApi.StartAsync(
            await CreateAsync(server, stored),
            endpoint ?? (holder => holder.AllowAll()),
            options,
            services => services.ConfigureHttpJsonOptions(o => json?.Invoke(o.SerializerOptions))
        );

    /// <summary>Reads the column with plain SQL. Only the order of keys may differ, which a database is free to change.</summary>
    public static async Task HoldsAsync(this TestApi api, string expected, string column = "doc")
    {
        var stored = await api.Database.ReadAsync($"SELECT {column} FROM things");
        Assert.Equal(Sorted(api.AsKept(column, expected.Replace('\'', '"'))), Sorted(api.AsKept(column, stored)));
    }

    /// <summary>
    /// A column's JSON. On EF Core a value converter writes only what it has read, in a form of its
    /// own, so there it is what the column's converter makes of that JSON.
    /// </summary>
    public static JsonNode? AsKept(this TestApi api, string column, string json)
    {
        var efCore = api.App.Services.GetService<EfCoreStore>();
        return JsonNode.Parse(efCore?.Rewrite(column, json) ?? json);
    }

    /// <summary>The JSON with its keys in order, and each number with its own digits.</summary>
    public static string Sorted(JsonNode? node) =>
        node switch
        {
            JsonObject members =>
                $"{{{string.Join(',', members.OrderBy(m => m.Key, StringComparer.Ordinal).Select(m => $"{m.Key}:{Sorted(m.Value)}"))}}}",
            JsonArray items => $"[{string.Join(',', items.Select(Sorted))}]",
            _ => node?.ToJsonString() ?? "null",
        };
}

/// <summary>Shows the last four characters, and reads whatever it is sent.</summary>
public sealed class MaskConverter : JsonConverter<string>
{
    public static string Mask(string text) => "****" + text[Math.Max(0, text.Length - 4)..];

    public override string Read(ref Utf8JsonReader reader, Type typeToConvert, JsonSerializerOptions options) =>
        reader.GetString();

    public override void Write(Utf8JsonWriter writer, string value, JsonSerializerOptions options) =>
        writer.WriteStringValue(Mask(value));
}
