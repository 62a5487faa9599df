using System.Text.Json;
using System.Text.Json.Nodes;
using Newtonsoft.Json;
using Newtonsoft.Json.Linq;
using JsonSerializer = Newtonsoft.Json.JsonSerializer;

namespace PatchDelta.Parsing;

/// <summary>
/// Lets Newtonsoft.Json write System.Text.Json's nodes and elements as the JSON they hold, rather than as their
/// properties.
/// </summary>
internal sealed class NodeConverter : JsonConverter
{
    public override bool CanRead => false;

    public static JToken TokenOf(JsonNode node) => TokenParser.ParseTrusted(node.ToJsonString());

    public static JToken TokenOf(JsonElement element) =>
        element.ValueKind == JsonValueKind.Undefined
            ? JValue.CreateNull()
            : TokenParser.ParseTrusted(element.GetRawText());

    public override bool CanConvert(Type objectType)
    {
        var type = Nullable.GetUnderlyingType(objectType) ?? objectType;
        return type == typeof(JsonElement) || type == typeof(JsonDocument) || typeof(JsonNode).IsAssignableFrom(type);
    }

    public override void WriteJson(JsonWriter writer, object? value, JsonSerializer serializer)
    {
        var token = value switch
        {
            JsonNode node => TokenOf(node),
            JsonElement element => TokenOf(element),
            JsonDocument document => TokenOf(document.RootElement),
            _ => JValue.CreateNull(),
        };
        token.WriteTo(writer);
    }

    public override object ReadJson(
        JsonReader reader,
        Type objectType,
        object? existingValue,
        JsonSerializer serializer
    ) => throw new NotSupportedException("This converter can only write JSON.");
}
