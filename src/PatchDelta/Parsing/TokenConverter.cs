using System.Text.Json;
using System.Text.Json.Serialization;
using Newtonsoft.Json.Linq;
using PatchDelta.Values;

namespace PatchDelta.Parsing;

/// <summary>
/// Writes a <see cref="JToken"/> as the JSON it holds. On its own, System.Text.Json takes one for nested empty arrays.
/// </summary>
internal sealed class TokenConverter : JsonConverterFactory
{
    public static void Write(Utf8JsonWriter writer, JToken? token)
    {
        switch (token)
        {
            case JObject members:
                writer.WriteStartObject();
                foreach (var property in members.Properties())
                {
                    writer.WritePropertyName(property.Name);
                    Write(writer, property.Value);
                }

                writer.WriteEndObject();
                break;
            case JArray items:
                writer.WriteStartArray();
                foreach (var item in items)
                {
                    Write(writer, item);
                }

                writer.WriteEndArray();
                break;
            case JValue { Value: bool flag }:
                writer.WriteBooleanValue(flag);
                break;
            case JValue { Value: { } content } value:
                WriteNumberOrText(writer, value, content);
                break;
            default:
                writer.WriteNullValue();
                break;
        }
    }

    public override bool CanConvert(Type typeToConvert) => typeof(JToken).IsAssignableFrom(typeToConvert);

    public override JsonConverter CreateConverter(Type typeToConvert, JsonSerializerOptions options) =>
        (JsonConverter)Activator.CreateInstance(typeof(Typed<>).MakeGenericType(typeToConvert))!;

    private static void WriteNumberOrText(Utf8JsonWriter writer, JValue value, object content)
    {
        var isFinite = content switch
        {
            double d => double.IsFinite(d),
            float f => float.IsFinite(f),
            _ => true,
        };
        if (isFinite && ExactNumber.TextOf(value) is { } number)
        {
            writer.WriteRawValue(number);
        }
        else
        {
            writer.WriteStringValue(ValueText.Of(content));
        }
    }

    private sealed class Typed<T> : JsonConverter<T>
        where T : JToken
    {
        public override T Read(ref Utf8JsonReader reader, Type typeToConvert, JsonSerializerOptions options)
        {
            using var document = JsonDocument.ParseValue(ref reader);
            return TokenParser.ParseTrusted(document.RootElement.GetRawText()) as T ?? throw new JsonException();
        }

        public override void Write(Utf8JsonWriter writer, T value, JsonSerializerOptions options) =>
            TokenConverter.Write(writer, value);
    }
}
