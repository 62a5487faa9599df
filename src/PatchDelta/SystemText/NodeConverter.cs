using Newtonsoft.Json;
using PatchDelta.Shapes;

namespace PatchDelta.SystemText;

/// <summary>Lets Newtonsoft.Json write System.Text.Json's nodes and elements as the JSON they hold, rather than as their properties.</summary>
internal sealed class NodeConverter : JsonConverter
{
    private static readonly FreeFormShape Any = new(typeof(object));

    public override bool CanRead => false;

    public override bool CanConvert(Type objectType) =>
        typeof(System.Text.Json.Nodes.JsonNode).IsAssignableFrom(objectType)
        || (Nullable.GetUnderlyingType(objectType) ?? objectType) == typeof(System.Text.Json.JsonElement);

    public override void WriteJson(JsonWriter writer, object? value, JsonSerializer serializer) =>
        Any.Write(value!, 0).WriteTo(writer);

    public override object ReadJson(
        JsonReader reader,
        Type objectType,
        object? existingValue,
        JsonSerializer serializer
    ) => throw new NotSupportedException("It only writes.");
}
