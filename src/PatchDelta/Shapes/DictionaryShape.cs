using Newtonsoft.Json.Linq;
using PatchDelta.Json;
using PatchDelta.Model;
using PatchDelta.Values;
using Entries = System.Collections.Generic.Dictionary<string, (object? Key, object? Item)>;

namespace PatchDelta.Shapes;

/// <summary>An object whose keys are data: they keep their letter case, and null removes one.</summary>
internal sealed class DictionaryShape(Type type, Scalar key, Slot item, Collection collection) : Shape(type)
{
    private static readonly Problem SameKey = Problem.Ambiguous("Two keys mean the same entry. Send one of them.");

    public Slot Item { get; } = item;

    /// <summary>The entries by the text of their keys, in the dictionary's order.</summary>
    public Entries EntriesOf(object? dictionary) =>
        (dictionary is null ? [] : collection.Entries(dictionary)).ToDictionary(
            e => ValueText.Of(e.Key!),
            StringComparer.Ordinal
        );

    /// <summary>The one spelling of a key that has several, such as an enum's or a GUID's.</summary>
    public string Canonical(string name) =>
        key.ReadBoxed(new JValue(name), out var typed) is null ? ValueText.Of(typed!) : name;

    public override object? Read(JToken token, object? current, Access access, ref ReadState state)
    {
        if (token is not JObject changes)
        {
            state.Fail(Problem.NotAnObject, token);
            return current;
        }

        var depth = state.Depth;
        state.Depth = JsonContent.Descend(depth);
        var stored = EntriesOf(current);
        var entries = state.Replaces ? new(StringComparer.Ordinal) : new Entries(stored, StringComparer.Ordinal);
        var items = new StoredItems([.. stored.Values.Select(e => e.Item)], Item.Shape, changes.PropertyValues());
        var places = stored
            .Keys.Select((name, place) => (name, place))
            .ToDictionary(e => e.name, e => e.place, StringComparer.Ordinal);
        var sent = new HashSet<string>(StringComparer.Ordinal);
        foreach (var property in changes.Properties())
        {
            var mark = state.FaultCount;
            if (
                (
                    key.ReadBoxed(new JValue(property.Name), out var typedKey)
                    ?? (sent.Add(ValueText.Of(typedKey!)) ? null : SameKey)
                ) is
                { } problem
            )
            {
                state.Fail(problem, property.Value);
            }
            else if (ValueText.Of(typedKey!) is var name && !state.Replaces && JsonContent.IsNull(property.Value))
            {
                entries.Remove(name);
            }
            else
            {
                entries[name] = (
                    typedKey,
                    ReadItem(
                        property.Value,
                        items,
                        places.TryGetValue(name, out var place) ? place : null,
                        access.Items,
                        ref state
                    )
                );
            }

            state.Locate(mark, property.Name);
        }

        state.Depth = depth;
        return current is not null && SameEntries(entries, stored, depth)
            ? current
            : Build(entries, token, current, ref state);
    }

    public override JToken Write(object value, int depth)
    {
        var members = new JObject();
        foreach (var entry in EntriesOf(value))
        {
            members.Add(entry.Key, Item.WriteOwn(entry.Value.Item, JsonContent.Descend(depth)));
        }

        members.AddAnnotation(new Source(this, value));
        return members;
    }

    public override bool Same(object a, object b, int depth) => SameEntries(EntriesOf(a), EntriesOf(b), depth);

    public override object Copy(object value, int depth) =>
        collection.Build(collection.Entries(value).Select(e => (e.Key, Item.Copy(e.Item, JsonContent.Descend(depth)))));

    private object? ReadItem(JToken token, StoredItems stored, int? place, Access access, ref ReadState state) =>
        stored.SourceOf(token) is { } source ? Item.Read(token, source, access, ref state)
        : place is { } index && stored.IsFree(index) ? Item.Read(token, stored.Items[index], access, ref state)
        : Item.ReadNew(token, access, ref state);

    private object? Build(Entries entries, JToken token, object? current, ref ReadState state)
    {
        try
        {
            return collection.Build(entries.Values);
        }
        catch (Exception e) when (Problem.IsRefusal(e))
        {
            // The type's own comparer takes two keys for one.
            state.Fail(SameKey, token);
            return current;
        }
    }

    private bool SameEntries(Entries a, Entries b, int depth) =>
        a.Count == b.Count
        && a.All(e =>
            b.TryGetValue(e.Key, out var other) && Item.Same(e.Value.Item, other.Item, JsonContent.Descend(depth))
        );
}
