using Newtonsoft.Json.Linq;
using PatchDelta.Values;

namespace PatchDelta.Json;

/// <summary>Compares and copies JSON by content: key order does not count, and <c>1</c> equals <c>1.0</c>.</summary>
internal static class JsonContent
{
    /// <summary>No value nests deeper than this, whatever a request may send: it bounds every recursion.</summary>
    public const int DeepestLevel = 256;

    public static bool IsNull(JToken? token) => token is null or JValue { Value: null };

    public static bool Equal(JToken? a, JToken? b, int depth = 0) => Equal(a, b, SameValue, depth);

    /// <summary>With the caller's way to compare two strings, numbers, booleans or nulls.</summary>
    public static bool Equal(JToken? a, JToken? b, Func<JValue, JValue, bool> same, int depth = 0)
    {
        switch (a, b)
        {
            case (JObject left, JObject right):
                depth = Descend(depth);
                return left.Count == right.Count
                    && left.Properties()
                        .All(p => right.TryGetValue(p.Name, out var other) && Equal(p.Value, other, same, depth));
            case (JArray left, JArray right):
                depth = Descend(depth);
                return left.Count == right.Count
                    && Enumerable.Range(0, left.Count).All(i => Equal(left[i], right[i], same, depth));
            case (JValue left, JValue right):
                return same(left, right);
            default:
                return IsNull(a) && IsNull(b);
        }
    }

    /// <summary>What a value means in JSON, whichever .NET type holds it.</summary>
    public static (JTokenType Kind, string Text) Canonical(JValue value) =>
        value.Value switch
        {
            null => (JTokenType.Null, ""),
            bool => (JTokenType.Boolean, ValueText.Of(value.Value)),
            _ when ExactNumber.TextOf(value) is { } text && ExactNumber.TryParse(text, out var number) => (
                JTokenType.Float,
                number.ToString()
            ),
            _ => (JTokenType.String, ValueText.Of(value.Value)),
        };

    public static Dictionary<string, JToken?> EntriesOf(JObject? members) =>
        (members?.Properties() ?? []).ToDictionary(p => p.Name, JToken? (p) => p.Value);

    /// <summary>Its keys and values.</summary>
    public static int CountTokens(JToken? token) =>
        token is JContainer container ? 1 + container.Descendants().Count() : 1;

    /// <summary>A deep copy, without annotations.</summary>
    public static JToken Copy(JToken token, int depth = 0)
    {
        switch (token)
        {
            case JObject members:
                var copy = new JObject();
                foreach (var property in members.Properties())
                {
                    copy.Add(property.Name, Copy(property.Value, Descend(depth)));
                }

                return copy;
            case JArray items:
                var array = new JArray();
                foreach (var item in items)
                {
                    array.Add(Copy(item, Descend(depth)));
                }

                return array;
            default:
                return token.DeepClone();
        }
    }

    /// <summary>RFC 7396. Neither argument is changed.</summary>
    /// <param name="target">The value as it is.</param>
    /// <param name="patch">Its changes.</param>
    /// <param name="depth">How deep both are in their documents.</param>
    /// <param name="keepsNulls">A null for a key that holds null does not remove it.</param>
    public static JToken Merge(JToken? target, JToken patch, int depth = 0, bool keepsNulls = false)
    {
        if (patch is not JObject changes)
        {
            return Copy(patch, depth);
        }

        // Built anew, because removing keys from a JObject takes time that grows with its size.
        depth = Descend(depth);
        var existing = target as JObject;
        var merged = new JObject();
        foreach (var property in existing?.Properties() ?? [])
        {
            if (!changes.TryGetValue(property.Name, out var change))
            {
                merged.Add(property.Name, Copy(property.Value, depth));
            }
            else if (!IsNull(change) || (keepsNulls && IsNull(property.Value)))
            {
                merged.Add(property.Name, Merge(property.Value, change, depth, keepsNulls));
            }
        }

        var added = changes.Properties().Where(p => existing?.ContainsKey(p.Name) != true);
        foreach (var property in added.Where(p => !IsNull(p.Value)))
        {
            merged.Add(property.Name, Merge(null, property.Value, depth));
        }

        return merged;
    }

    /// <exception cref="InvalidOperationException">The value has a cycle or is too deep.</exception>
    public static int Descend(int depth) =>
        depth < DeepestLevel
            ? depth + 1
            : throw new InvalidOperationException(
                $"A JSON value refers to itself, or is nested more than {DeepestLevel} levels deep. Break the cycle, or flatten it."
            );

    private static bool SameValue(JValue left, JValue right) =>
        HoldSameValue(left, right) || Canonical(left) == Canonical(right);

    // Two dates can be equal and still be written with different offsets.
    private static bool HoldSameValue(JValue left, JValue right) =>
        left.Type == right.Type && left.Type != JTokenType.Date && Equals(left.Value, right.Value);
}
