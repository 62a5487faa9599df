using Newtonsoft.Json.Linq;

namespace PatchDelta.Json;

/// <summary>How much a JSON value holds.</summary>
/// <param name="Tokens">Its keys and values.</param>
/// <param name="Characters">Those of its keys and strings, so fewer than its text has.</param>
internal readonly record struct JsonSize(long Tokens, long Characters)
{
    private static readonly JsonSize One = new(1, 0);

    public static JsonSize operator +(JsonSize a, JsonSize b) => new(a.Tokens + b.Tokens, a.Characters + b.Characters);

    public static JsonSize Of(JToken token, int depth)
    {
        if (token is not JContainer container)
        {
            return new(1, token is JValue { Value: string text } ? text.Length : 0);
        }

        var size = token is JProperty property ? OfKey(property) : One;
        var inner = token is JProperty ? depth : JsonContent.Descend(depth);
        for (var child = container.First; child is not null; child = child.Next)
        {
            size += Of(child, inner);
        }

        return size;
    }

    /// <summary>The size of what <see cref="JsonContent.Merge"/> would give, without building it.</summary>
    public static JsonSize OfMerge(JToken? target, JToken patch, int depth)
    {
        if (patch is not JObject changes)
        {
            return Of(patch, depth);
        }

        depth = JsonContent.Descend(depth);
        var existing = target as JObject;
        var size = One;
        foreach (var property in existing?.Properties() ?? [])
        {
            size += changes.ContainsKey(property.Name) ? default : Of(property, depth);
        }

        for (var change = (JProperty?)changes.First; change is not null; change = (JProperty?)change.Next)
        {
            if (!JsonContent.IsNull(change.Value))
            {
                size += OfKey(change) + OfMerge(existing?[change.Name], change.Value, depth);
            }
        }

        return size;
    }

    private static JsonSize OfKey(JProperty property) => new(1, property.Name.Length);
}
