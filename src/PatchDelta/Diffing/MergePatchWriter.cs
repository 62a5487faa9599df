using Newtonsoft.Json.Linq;
using PatchDelta.Json;
using PatchDelta.Shapes;

namespace PatchDelta.Diffing;

/// <summary>Makes the RFC 7396 patch between two values.</summary>
internal static class MergePatchWriter
{
    public static JObject Write(Slot slot, object original, object updated) =>
        (Diff(slot, original, updated, "", 0) ?? new JObject()) as JObject
        ?? throw new InvalidOperationException(
            $"A merge patch is a JSON object, and {slot.Shape.Type.Name} is not written as one."
        );

    /// <summary>Null when there is nothing to say.</summary>
    private static JToken? Diff(Slot slot, object? before, object? after, string pointer, int depth)
    {
        if (Slot.IsNull(after))
        {
            return Slot.IsNull(before) ? null : JValue.CreateNull();
        }

        before = Slot.IsNull(before) ? null : before;
        depth = JsonContent.Descend(depth);
        return slot.Shape switch
        {
            ObjectShape shape => Collect(Members(shape, before, after, pointer, depth), isNew: before is null),
            DictionaryShape shape => Collect(
                Entries(ItemsOf(shape, before), ItemsOf(shape, after), pointer, (a, b, at) =>
                    Diff(shape.Item, a, b, at, depth)
                ),
                isNew: before is null
            ),
            FreeFormShape shape => Diff(
                before is null ? null : shape.Write(before, depth),
                shape.Write(after, depth),
                pointer,
                depth
            ),
            _ when slot.Same(before, after, depth) => null,
            _ => slot.Write(after, depth) is var token
            && before is not null
            && JsonContent.Equal(token, slot.Write(before, depth))
                ? null
                : JsonContent.Copy(token),
        };
    }

    private static JToken? Diff(JToken? before, JToken after, string pointer, int depth) =>
        after is JObject members
            ? Collect(
                Entries(JsonContent.EntriesOf(before as JObject), JsonContent.EntriesOf(members), pointer, (a, b, at) =>
                    Diff(a, b, at, JsonContent.Descend(depth))
                ),
                isNew: before is not JObject
            )
        : JsonContent.Equal(before, after, depth) ? null
        : JsonContent.Copy(after, depth);

    private static IEnumerable<(string, JToken?)> Members(
        ObjectShape shape,
        object? before,
        object after,
        string pointer,
        int depth
    )
    {
        foreach (var field in shape.Fields.Visible.Where(f => f.CanBeNamed))
        {
            var (value, at) = (field.Get(after), pointer + "/" + JsonPointer.Escape(field.Name));
            var isIgnored = field.Member!.IgnoresDefault && Equals(value, field.Member.Default);

            // A new object's constructor may give the member a value, so its null is said too.
            var change = before is null
                ? (isIgnored ? null : Diff(field.Slot, null, value, at, depth) ?? JValue.CreateNull())
                : Diff(field.Slot, field.Get(before), value, at, depth);
            yield return change is not null && isIgnored
                ? throw CannotSay(at, "[DeltaObjectIgnoreOnDefault] passes over its new value")
                : (field.Name, change);
        }
    }

    private static IEnumerable<(string, JToken?)> Entries<TItem>(
        Dictionary<string, TItem?> before,
        Dictionary<string, TItem?> after,
        string pointer,
        Func<TItem?, TItem, string, JToken?> diff
    )
        where TItem : class
    {
        foreach (var entry in after)
        {
            var (existed, at) = (
                before.TryGetValue(entry.Key, out var old),
                pointer + "/" + JsonPointer.Escape(entry.Key)
            );
            if (!Slot.IsNull(entry.Value))
            {
                yield return (entry.Key, diff(old, entry.Value, at));
            }
            else if (!existed || !Slot.IsNull(old))
            {
                throw CannotSay(at, "its new value is null, and null would remove the key");
            }
        }

        foreach (var key in before.Keys.Where(k => !after.ContainsKey(k)))
        {
            yield return (key, JValue.CreateNull());
        }
    }

    private static Dictionary<string, object?> ItemsOf(DictionaryShape shape, object? value) =>
        shape.EntriesOf(value).ToDictionary(e => e.Key, e => e.Value.Item);

    private static JObject? Collect(IEnumerable<(string Name, JToken? Change)> changes, bool isNew)
    {
        var patch = new JObject(changes.Where(c => c.Change is not null).Select(c => new JProperty(c.Name, c.Change)));
        return isNew || patch.Count > 0 ? patch : null;
    }

    private static InvalidOperationException CannotSay(string pointer, string cause) =>
        new($"A merge patch cannot say the change at '{pointer}': {cause}.");
}
