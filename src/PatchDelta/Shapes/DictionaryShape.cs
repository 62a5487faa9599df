using Newtonsoft.Json.Linq;
using PatchDelta.Json;
using PatchDelta.Model;
using PatchDelta.Values;
using Entries = System.Collections.Generic.Dictionary<string, (object? Key, object? Item)>;

namespace PatchDelta.Shapes;

/// <summary>An object whose keys are data: they keep their letter case, and null removes one.</summary>
internal sealed class DictionaryShape(Type type, Scalar key, ValueSlot item, Collection collection)
    : CollectionShape(type, item, collection)
{
    private static readonly Problem SameKey = Problem.Ambiguous(
        "Two keys refer to the same entry. Send only one of them."
    );

    // The type's own comparer takes two keys for one.
    protected override Problem Refusal => SameKey;

    public Scalar Key { get; } = key;

    /// <summary>The entries by the text of their keys, in the dictionary's order.</summary>
    public Entries EntriesOf(object? dictionary) => ByKey(dictionary is null ? [] : Collection.Entries(dictionary));

    /// <summary>As <see cref="EntriesOf"/>, but each item is the same reference each time, also a struct.</summary>
    public Entries IdentifiedEntriesOf(object? dictionary) => ByKey(Identified(dictionary));

    /// <summary>The one spelling of a key that has several, such as an enum's or a GUID's.</summary>
    public string Canonical(string name) =>
        Key.ReadBoxed(new JValue(name), out var typed) is null ? ValueText.Of(typed!) : name;

    public override object? Read(JToken token, object? current, WriteAccess access, ref ReadState state)
    {
        if (token is not JObject changes)
        {
            state.Fail(Problem.NotAnObject, token);
            return current;
        }

        var depth = state.Depth;
        state.Depth = JsonContent.Descend(depth);
        var keepsIdentity = state.Origins is not null || (current is not null && Item.HasParts);
        var outcome = new Outcome { FaultsBefore = state.FaultCount, KeepsIdentity = keepsIdentity };
        var stored = keepsIdentity ? IdentifiedEntriesOf(current) : EntriesOf(current);
        var entries = state.Replaces ? new(StringComparer.Ordinal) : new Entries(stored, StringComparer.Ordinal);
        var sent = new HashSet<string>(StringComparer.Ordinal);
        foreach (var property in changes.Properties())
        {
            var mark = state.FaultCount;
            if (ReadKey(property, sent, ref state) is { } typedKey)
            {
                ReadEntry(typedKey, property.Value, stored, entries, access.Items, ref outcome, ref state);
            }

            state.Locate(mark, property.Name);
        }

        state.Depth = depth;
        outcome.IsChanged |= entries.Count != stored.Count;
        return state.TokenLimit.IsExceeded ? current : Finish([.. entries.Values], token, current, outcome, ref state);
    }

    public override JToken Write(object value, int depth)
    {
        var members = new JObject();
        foreach (var entry in EntriesOf(value))
        {
            members.Add(entry.Key, Item.WriteOwn(entry.Value.Item, JsonContent.Descend(depth)));
        }

        return members;
    }

    protected override bool SameItems(object a, object b, int depth)
    {
        var left = EntriesOf(a);
        var right = EntriesOf(b);
        return left.Count == right.Count
            && left.All(e => right.TryGetValue(e.Key, out var other) && Item.Same(e.Value.Item, other.Item, depth));
    }

    private static Entries ByKey(List<(object? Key, object? Item)> entries) =>
        entries.ToDictionary(e => ValueText.Of(e.Key!), StringComparer.Ordinal);

    private object? ReadKey(JProperty property, HashSet<string> sent, ref ReadState state)
    {
        var problem = Key.ReadBoxed(new JValue(property.Name), out var typed);
        if (problem is null && sent.Add(ValueText.Of(typed!)))
        {
            return typed;
        }

        state.Fail(problem ?? SameKey, property.Value);
        return null;
    }

    private void ReadEntry(
        object typedKey,
        JToken token,
        Entries stored,
        Entries entries,
        WriteAccess access,
        ref Outcome outcome,
        ref ReadState state
    )
    {
        var name = ValueText.Of(typedKey);
        var existed = stored.TryGetValue(name, out var before);
        if (!state.Replaces && JsonContent.IsNull(token))
        {
            var isNullSentBack =
                state.IsSendingBack && existed && UnchangedValueCheck.Is(Item, token, before.Item, false);
            if (!isNullSentBack)
            {
                entries.Remove(name);
            }

            return;
        }

        var isInPlace = state.Origins is null && existed;
        var origin = isInPlace ? new Origin(Relation.Replaces, before.Item) : state.OriginOf(token);
        var item = Item.Read(token, origin, access, ref state);
        entries[name] = (typedKey, item);
        if (!existed)
        {
            outcome.IsChanged = true;
            return;
        }

        if (!origin.IsStored)
        {
            MarkNew(item);
        }

        Compare(item, origin, before.Item, ref outcome, ref state);
    }
}
