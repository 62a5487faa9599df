using Newtonsoft.Json.Linq;
using PatchDelta.Json;

namespace PatchDelta.Shapes;

/// <summary>
/// Whether a token is a stored value as a response showed it. The answer depends on nothing that it did not show.
/// </summary>
internal static class UnchangedValueCheck
{
    public static bool Is(ValueSlot slot, JToken token, object? value, bool reportsUnknown, int depth = 0)
    {
        if (ValueSlot.IsNull(value))
        {
            return JsonContent.IsNull(token);
        }

        return (slot.Shape, token) switch
        {
            (ScalarShape shape, _) => shape.IsSentBack(value, token),
            (ObjectShape shape, JObject members) => HasMembers(shape, members, value, reportsUnknown, depth),
            (ListShape shape, JArray items) => HasItems(shape, items, value, reportsUnknown, depth),
            (DictionaryShape shape, JObject entries) => HasEntries(shape, entries, value, reportsUnknown, depth),
            (FreeFormShape or OpaqueShape, _) => JsonContent.Equal(token, slot.Write(value, depth), depth),
            _ => false,
        };
    }

    private static bool HasMembers(ObjectShape shape, JObject members, object value, bool reportsUnknown, int depth)
    {
        var state = new ReadState(0);
        var tokens = shape.Fields.Match(members, ref state, out var hasUnknown);
        if (state.FaultCount > 0 || (hasUnknown && reportsUnknown))
        {
            return false;
        }

        foreach (var field in shape.Fields.Visible)
        {
            var agrees = tokens[field.Index] is { } token
                ? HasMember(field, token, value, reportsUnknown, JsonContent.Descend(depth))
                : MayBeLeftOut(shape, field, value);
            if (!agrees)
            {
                return false;
            }
        }

        return true;
    }

    private static bool HasMember(JsonField field, JToken token, object owner, bool reportsUnknown, int depth) =>
        !field.IsWithheld(owner) && Is(field.Slot, token, field.Get(owner), reportsUnknown, depth);

    private static bool MayBeLeftOut(ObjectShape shape, JsonField field, object owner)
    {
        if (!field.IsOpen || field.IsLeftOut(owner))
        {
            return true;
        }

        var value = field.Get(owner);
        return field.IsDefault(value) || shape.Initial.Holds(field, value);
    }

    private static bool HasItems(ListShape shape, JArray tokens, object value, bool reportsUnknown, int depth)
    {
        var items = shape.ItemsOf(value);
        var inner = JsonContent.Descend(depth);
        return tokens.Count == items.Count
            && Enumerable.Range(0, items.Count).All(i => Is(shape.Item, tokens[i], items[i], reportsUnknown, inner));
    }

    private static bool HasEntries(DictionaryShape shape, JObject tokens, object value, bool reportsUnknown, int depth)
    {
        var entries = shape.EntriesOf(value);
        foreach (var property in tokens.Properties())
        {
            var key = shape.Canonical(property.Name);
            if (!entries.TryGetValue(key, out var entry))
            {
                return false;
            }

            if (!Is(shape.Item, property.Value, entry.Item, reportsUnknown, JsonContent.Descend(depth)))
            {
                return false;
            }

            entries.Remove(key);
        }

        return entries.Count == 0;
    }
}
