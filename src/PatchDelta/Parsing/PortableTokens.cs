using System.Text.Json.Serialization;
using Newtonsoft.Json.Linq;

namespace PatchDelta.Parsing;

/// <summary>
/// Tokens that System.Text.Json writes as their JSON under any options, as Newtonsoft.Json does. They are for a value
/// that a serializer of the app's will store: it would write a plain token in an <see cref="object"/> as empty arrays.
/// </summary>
internal static class PortableTokens
{
    /// <summary>It takes the children away from <paramref name="token"/>, which must be nobody else's.</summary>
    public static JToken From(JToken token) =>
        token switch
        {
            JObject members => Refill(new PortableObject(), members),
            JArray items => Refill(new PortableArray(), items),
            JRaw number => new PortableRaw(number),
            JValue value => new PortableValue(value),
            _ => token,
        };

    // A token that still has a parent is cloned when it is added to another.
    private static JContainer Refill(JContainer target, JContainer source)
    {
        var children = source.Children().ToList();
        source.RemoveAll();
        children.ForEach(target.Add);
        return target;
    }

    [JsonConverter(typeof(TokenConverter))]
    private sealed class PortableObject : JObject;

    [JsonConverter(typeof(TokenConverter))]
    private sealed class PortableArray : JArray;

    [JsonConverter(typeof(TokenConverter))]
    private sealed class PortableRaw(JRaw number) : JRaw(number);

    [JsonConverter(typeof(TokenConverter))]
    private sealed class PortableValue(JValue value) : JValue(value);
}
