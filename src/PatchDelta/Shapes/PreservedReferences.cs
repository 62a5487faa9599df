using Newtonsoft.Json.Linq;

namespace PatchDelta.Shapes;

/// <summary>
/// The marks that a serializer which preserves references puts into its JSON, and that a client sends back with it:
/// <c>$id</c> in each object, <c>$values</c> around each list, and <c>$ref</c> for what it has written before.
/// </summary>
internal static class PreservedReferences
{
    public static bool IsReference(JToken? token) => token is JObject { Count: 1, First: JProperty { Name: "$ref" } };

    /// <summary>One object without its id, or one list without its wrapper.</summary>
    public static JToken? Unwrap(JToken? token)
    {
        if (token is not JObject marked || !marked.ContainsKey("$id"))
        {
            return token;
        }

        return marked.Count == 2 && marked["$values"] is JArray items
            ? items
            : new JObject(marked.Properties().Where(property => property.Name != "$id"));
    }

    /// <summary>Takes the marks out wherever the shape is declared. In free-form JSON they may be data.</summary>
    public static JToken Remove(JToken token, Shape? shape)
    {
        var isDeclared = shape is ObjectShape or ListShape or DictionaryShape;
        return (shape, isDeclared ? Unwrap(token) : token) switch
        {
            (ObjectShape members, JObject json) => Map(json, name => members.Fields.Find(name)?.Slot.Shape),
            (DictionaryShape entries, JObject json) => Map(json, _ => entries.Item.Shape),
            (ListShape list, JArray items) => new JArray(items.Select(item => Remove(item, list.Item.Shape))),
            _ => token,
        };
    }

    private static JObject Map(JObject json, Func<string, Shape?> shapeOf) =>
        new(
            json.Properties()
                .Select(property => new JProperty(property.Name, Remove(property.Value, shapeOf(property.Name))))
        );
}
