using Newtonsoft.Json;
using Newtonsoft.Json.Linq;
using PatchDelta.Json;
using PatchDelta.Shapes;

namespace PatchDelta.Sql.Codecs;

/// <summary>
/// Writes the difference between two values into the JSON that is stored. What did not change stays as it is stored: keys that the
/// type does not know, their spelling, and what another writer has changed since the caller read the row.
/// </summary>
internal static class JsonOverlay
{
    public static JToken Write(Slot slot, JToken? stored, object? before, object? after, int depth = 0)
    {
        if (JsonContent.IsNull(stored) || Slot.IsNull(before) || Slot.IsNull(after))
        {
            return slot.WriteOwn(after, depth);
        }

        depth = JsonContent.Descend(depth);
        return (slot.Shape, stored) switch
        {
            (ObjectShape shape, JObject members) => WriteMembers(shape, members, before, after, depth),
            (DictionaryShape shape, JObject members) => WriteEntries(
                members,
                shape.Canonical,
                shape.EntriesOf(before).ToDictionary(e => e.Key, e => e.Value.Item),
                shape.EntriesOf(after).ToDictionary(e => e.Key, e => e.Value.Item),
                (a, b) => shape.Item.Same(a, b, depth),
                (token, a, b) => Write(shape.Item, token, a, b, depth)
            ),
            (ListShape { Item.Shape: not (ScalarShape or FreeFormShape) } shape, JArray items) => WriteItems(
                shape,
                items,
                after,
                depth
            ),
            (FreeFormShape, _) => WriteTokens(stored, slot.Write(before, depth), slot.WriteOwn(after, depth), depth),
            _ => slot.Write(after, depth),
        };
    }

    private static JObject WriteMembers(ObjectShape shape, JObject stored, object before, object after, int depth)
    {
        var result = (JObject)JsonContent.Copy(stored);
        foreach (var field in shape.Fields.Stored.Where(f => !f.Slot.Same(f.Get(before), f.Get(after), depth)))
        {
            var property = stored.Property(field.Name, StringComparison.Ordinal)
                ?? stored.Properties().FirstOrDefault(p => shape.Fields.Find(p.Name) == field);
            result[property?.Name ?? field.Name] = Write(
                field.Slot,
                property?.Value,
                field.Get(before),
                field.Get(after),
                depth
            );
        }

        return result;
    }

    private static JToken WriteTokens(JToken? stored, JToken? before, JToken after, int depth) =>
        stored is JObject members
        && before is JObject left
        && after is JObject right
        && !JsonContent.Equal(members, left, depth)
            ? WriteEntries(
                members,
                name => name,
                JsonContent.EntriesOf(left),
                JsonContent.EntriesOf(right),
                (a, b) => JsonContent.Equal(a, b, depth),
                (token, a, b) => WriteTokens(token, a, b!, JsonContent.Descend(depth))
            )
            : after;

    private static JObject WriteEntries<TItem>(
        JObject stored,
        Func<string, string> keyOf,
        Dictionary<string, TItem?> before,
        Dictionary<string, TItem?> after,
        Func<TItem?, TItem?, bool> same,
        Func<JToken?, TItem?, TItem?, JToken> write
    )
        where TItem : class
    {
        var result = new JObject();
        foreach (
            var name in stored
                .Properties()
                .Select(p => p.Name)
                .Concat(after.Keys.Except(stored.Properties().Select(p => keyOf(p.Name))))
        )
        {
            var key = keyOf(name);
            var (existed, exists) = (before.TryGetValue(key, out var old), after.TryGetValue(key, out var item));
            var token =
                existed == exists && same(old, item) ? stored[name]
                : exists ? write(stored[name], old, item)
                : null;
            if (token is not null)
            {
                result.Add(name, JsonContent.Copy(token));
            }
        }

        return result;
    }

    /// <summary>The list is replaced whole, but an item that is already stored keeps its stored JSON.</summary>
    private static JArray WriteItems(ListShape shape, JArray stored, object after, int depth)
    {
        var state = new ReadState(1) { Replaces = true };
        var known = shape
            .ItemsOf(shape.Read(stored, null, Access.Trusted, ref state))
            .Zip(stored, (item, token) => (Text: shape.Item.Write(item, depth).ToString(Formatting.None), Token: token))
            .GroupBy(pair => pair.Text, pair => pair.Token)
            .ToDictionary(same => same.Key, same => new Queue<JToken>(same));
        var result = new JArray();
        foreach (var token in shape.ItemsOf(after).Select(item => shape.Item.Write(item, depth)))
        {
            result.Add(
                known.TryGetValue(token.ToString(Formatting.None), out var same) && same.TryDequeue(out var kept)
                    ? kept
                    : token
            );
        }

        return result;
    }
}
