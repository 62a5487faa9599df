using System.Text.Json.Nodes;

namespace PatchDelta.Tests;

internal static class OpenApiJson
{
    /// <summary>Copies a part of an OpenAPI document, with each reference replaced by its schema.</summary>
    public static JsonNode? Inline(JsonNode? node) =>
        node switch
        {
            JsonObject reference when reference.ContainsKey("$ref") => Inline(
                node.Root["components"]["schemas"][NameOf(reference)]
            ),
            JsonObject members => new JsonObject(members.Select(m => KeyValuePair.Create(m.Key, Inline(m.Value)))),
            JsonArray items => new JsonArray([.. items.Select(Inline)]),
            _ => node?.DeepClone(),
        };

    public static string NameOf(JsonNode reference) => ((string)reference["$ref"]).Split('/')[^1];

    /// <summary>In OpenAPI 3.0 or 3.1.</summary>
    public static bool IsNullable(JsonNode schema) =>
        (bool?)schema["nullable"] ?? schema["type"].ToJsonString().Contains("null", StringComparison.Ordinal);
}
