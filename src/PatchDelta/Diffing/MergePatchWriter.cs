using Newtonsoft.Json.Linq;
using PatchDelta.Json;
using PatchDelta.Shapes;

namespace PatchDelta.Diffing;

/// <summary>Makes the RFC 7396 patch between two values.</summary>
internal static class MergePatchWriter
{
    public static JObject Write(ValueSlot slot, object original, object updated)
    {
        var change = Diff(slot, original, updated, "", 0) ?? new JObject();
        if (change is not JObject patch)
        {
            throw new InvalidOperationException(
                $"A merge patch cannot be created for {slot.Shape.Type.Name}, "
                    + "because that type is not serialized as a JSON object."
            );
        }

        return patch;
    }

    /// <summary>Null when there is nothing to say.</summary>
    private static JToken? Diff(ValueSlot slot, object? before, object? after, string pointer, int depth)
    {
        if (ValueSlot.IsNull(after))
        {
            return ValueSlot.IsNull(before) ? null : JValue.CreateNull();
        }

        before = ValueSlot.IsNull(before) ? null : before;
        depth = JsonContent.Descend(depth);
        return slot.Shape switch
        {
            ObjectShape shape => Collect(Members(shape, before, after, pointer, depth), isNew: before is null),
            DictionaryShape shape => DiffDictionary(shape, before, after, pointer, depth),
            FreeFormShape shape => DiffFreeForm(shape, before, after, pointer, depth),
            _ => DiffWhole(slot, before, after, depth),
        };
    }

    private static JObject? DiffDictionary(
        DictionaryShape shape,
        object? before,
        object after,
        string pointer,
        int depth
    )
    {
        var changes = Entries(ItemsOf(shape, before), ItemsOf(shape, after), pointer, DiffItem);
        return Collect(changes, isNew: before is null);

        JToken? DiffItem(object? a, object b, string at) => Diff(shape.Item, a, b, at, depth);
    }

    private static JToken? DiffFreeForm(FreeFormShape shape, object? before, object after, string pointer, int depth)
    {
        var written = before is null ? null : shape.Write(before, depth);
        return DiffJson(written, shape.Write(after, depth), pointer, depth);
    }

    /// <summary>
    /// For what a merge patch can only replace. A change that does not show in its JSON is none to say.
    /// </summary>
    private static JToken? DiffWhole(ValueSlot slot, object? before, object after, int depth)
    {
        if (slot.Same(before, after, depth))
        {
            return null;
        }

        var token = slot.Write(after, depth);
        var looksTheSame = before is not null && JsonContent.Equal(token, slot.Write(before, depth));
        return looksTheSame ? null : JsonContent.Copy(token);
    }

    private static JToken? DiffJson(JToken? before, JToken after, string pointer, int depth)
    {
        if (after is not JObject members)
        {
            return JsonContent.Equal(before, after, depth) ? null : JsonContent.Copy(after, depth);
        }

        var existing = before as JObject;
        var changes = Entries(JsonContent.EntriesOf(existing), JsonContent.EntriesOf(members), pointer, DiffMember);
        return Collect(changes, isNew: existing is null);

        JToken? DiffMember(JToken? a, JToken b, string at) => DiffJson(a, b, at, JsonContent.Descend(depth));
    }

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
            var value = field.Get(after);
            var at = pointer + "/" + JsonPointer.Escape(field.Name);
            var isIgnored = field.Member!.IgnoresDefault && Equals(value, field.Member.Default);
            if (before is not null)
            {
                var change = Diff(field.Slot, field.Get(before), value, at, depth);
                if (change is not null && isIgnored)
                {
                    throw CannotSay(at, "[DeltaObjectIgnoreOnDefault] would cause its new value to be ignored");
                }

                yield return (field.Name, change);
            }
            else if (!isIgnored)
            {
                // A new object's constructor may give the member a value, so its null is said too.
                yield return (field.Name, Diff(field.Slot, null, value, at, depth) ?? JValue.CreateNull());
            }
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
            var existed = before.TryGetValue(entry.Key, out var old);
            var at = pointer + "/" + JsonPointer.Escape(entry.Key);
            if (!ValueSlot.IsNull(entry.Value))
            {
                yield return (entry.Key, diff(old, entry.Value, at));
            }
            else if (!existed || !ValueSlot.IsNull(old))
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
        new($"A merge patch cannot express the change at '{pointer}': {cause}.");
}
