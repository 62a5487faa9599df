using Newtonsoft.Json.Linq;
using PatchDelta.Json;
using PatchDelta.Model;
using PatchDelta.Values;

namespace PatchDelta.Shapes;

/// <summary>
/// An array, replaced as a whole. An item that has an <see cref="Origin"/> stays the stored item, wherever it now
/// stands, so that its hidden members are not lost.
/// </summary>
internal sealed class ListShape(Type type, ValueSlot item, Collection collection)
    : CollectionShape(type, item, collection)
{
    protected override Problem Refusal => Problem.Rejected;

    /// <summary>
    /// The items that a stored array was read as, in its order, which a set or a constructor may not keep.
    /// </summary>
    public IReadOnlyList<object?> ItemsReadFrom(JArray array)
    {
        if (array.Annotation<ReadItems>() is { } read)
        {
            return read.Items;
        }

        var state = new ReadState(0) { Replaces = true };
        var outcome = default(Outcome);
        return ReadEach(array, [], WriteAccess.Trusted, ref outcome, ref state);
    }

    public List<object?> ItemsOf(object? list) => list is null ? [] : Collection.Entries(list).ConvertAll(e => e.Item);

    /// <summary>As <see cref="ItemsOf"/>, but each item is the same reference each time, also a struct.</summary>
    public List<object?> IdentifiedItemsOf(object? list) => Identified(list).ConvertAll(e => e.Item);

    public object Build(IEnumerable<object?> items) => Collection.Build(items.Select(i => ((object?)null, i)));

    public override object? Read(JToken token, object? current, WriteAccess access, ref ReadState state)
    {
        if (token is not JArray array)
        {
            state.Fail(Problem.NotAnArray, token);
            return current;
        }

        var outer = state.Mode;
        var stored = Enter(array, current, ref state);
        var outcome = new Outcome
        {
            FaultsBefore = state.FaultCount,
            KeepsIdentity = state.Origins is not null,
            Stored = Collection.IsSet && Item.HasParts && state.Origins is not null ? [] : null,
            IsChanged = array.Count != stored.Count,
        };
        var items = ReadEach(array, stored, access.Items, ref outcome, ref state);
        state.Mode = outer;
        if (state.TokenLimit.IsExceeded)
        {
            return current;
        }

        // Single values are cheap to read again, and have no identity to keep.
        if (access == WriteAccess.Trusted && Item.HasParts && items.Count > 0)
        {
            array.RemoveAnnotations<ReadItems>();
            array.AddAnnotation(new ReadItems(items));
        }

        return Finish(items.ConvertAll(item => ((object?)null, item)), token, current, outcome, ref state);
    }

    public override JToken Write(object value, int depth)
    {
        var array = new JArray();
        foreach (var item in ItemsOf(value))
        {
            array.Add(Item.WriteOwn(item, JsonContent.Descend(depth)));
        }

        return array;
    }

    protected override bool SameItems(object a, object b, int depth)
    {
        var left = ItemsOf(a);
        var right = ItemsOf(b);
        return left.Count == right.Count
            && Enumerable.Range(0, left.Count).All(i => Item.Same(left[i], right[i], depth));
    }

    /// <summary>Sets the mode for reading the items, and gives the stored ones.</summary>
    private List<object?> Enter(JArray array, object? current, ref ReadState state)
    {
        state.Replaces = true;
        state.Depth = JsonContent.Descend(state.Depth);
        if (current is null)
        {
            return [];
        }

        // The outermost array of a merge patch is traced for all that is inside it.
        if (state.Origins is null && !state.IsBlind && SentItemMatcher.Applies(Item))
        {
            state.Origins = OriginFinder.OfArray(this, current, array, state.ReportsUnknown);
        }

        return state.Origins is null ? ItemsOf(current) : IdentifiedItemsOf(current);
    }

    private List<object?> ReadEach(
        JArray array,
        List<object?> stored,
        WriteAccess access,
        ref Outcome outcome,
        ref ReadState state
    )
    {
        ExpectNewObjects(array, ref state);
        var items = new List<object?>(array.Count);
        for (var i = 0; i < array.Count && !state.TokenLimit.IsExceeded; i++)
        {
            var mark = state.FaultCount;
            var origin = OriginOf(array[i], stored, i, in state);
            var item = Item.Read(array[i], origin, access, ref state);
            state.Locate(mark, i);
            items.Add(item);
            if (origin.IsStored)
            {
                outcome.Stored?.Add(item);
            }
            else if (stored.Count > 0)
            {
                MarkNew(item);
            }

            if (i < stored.Count)
            {
                Compare(item, origin, stored[i], ref outcome, ref state);
            }
        }

        return items;
    }

    /// <summary>
    /// A stored null or plain value can be sent back in its place, even one that could not be sent otherwise.
    /// </summary>
    private Origin OriginOf(JToken token, List<object?> stored, int index, in ReadState state)
    {
        var origin = state.OriginOf(token);
        if (origin.Relation != Relation.New || index >= stored.Count)
        {
            return origin;
        }

        var isPlain = Item.Shape is ScalarShape && !Item.IsConverted;
        return isPlain || stored[index] is null ? new Origin(Relation.Replaces, stored[index]) : origin;
    }

    private void ExpectNewObjects(JArray array, ref ReadState state)
    {
        if (Item.Shape is ObjectShape members && state.TokenLimit.IsLimited)
        {
            var origins = state.Origins;
            var count = array.Count(token => token is JObject && origins?[token].IsStored != true);
            state.TokenLimit.Expect((long)count * members.Initial.KeysAndValues);
        }
    }

    private sealed record ReadItems(List<object?> Items);
}
