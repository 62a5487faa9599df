using Newtonsoft.Json.Linq;
using PatchDelta.Json;
using PatchDelta.Model;
using PatchDelta.Values;

namespace PatchDelta.Shapes;

/// <summary>
/// What lists and dictionaries share: their items keep their identity, whether they are classes or structs.
/// </summary>
internal abstract class CollectionShape(Type type, ValueSlot item, Collection collection) : Shape(type)
{
    private static readonly Problem Crowded = Problem.Range("Has too many similar items. Send fewer items.");
    private static readonly Problem Merged = Problem.Ambiguous("Two items are treated as equal. Remove one of them.");

    public ValueSlot Item { get; } = item;

    protected Collection Collection { get; } = collection;

    /// <summary>Why the collection is refused if it throws for what is put into it.</summary>
    protected abstract Problem Refusal { get; }

    public sealed override bool Same(object a, object b, int depth)
    {
        if (ReferenceEquals(CopyHistory.ReferenceOf(a), CopyHistory.ReferenceOf(b)))
        {
            return true;
        }

        var isRearranged = Item.HasParts && (CopyHistory.IsRearranged(a, b) || CopyHistory.IsRearranged(b, a));
        return !isRearranged && SameItems(a, b, JsonContent.Descend(depth));
    }

    public sealed override object Copy(object value, int depth)
    {
        var keepsIdentity = SentItemMatcher.Applies(Item);
        var entries = keepsIdentity ? Identified(value) : Collection.Entries(value);
        var copies = entries.ConvertAll(e => (e.Key, Item.Copy(e.Item, JsonContent.Descend(depth))));
        return Build(copies, value, keepsIdentity);
    }

    /// <summary>A collection that follows on from <paramref name="original"/>.</summary>
    public object Build(List<(object? Key, object? Item)> entries, object? original, bool keepsIdentity)
    {
        var built = Collection.Build(entries);

        // An empty collection may be one that everybody shares.
        if (entries.Count == 0)
        {
            return built;
        }

        if (original is not null)
        {
            CopyHistory.Derive(built, original);
        }

        if (keepsIdentity && Collection.ItemType.IsValueType)
        {
            _ = CopyHistory.BoxesOf(built, entries.ConvertAll(e => e.Item));
        }

        return built;
    }

    protected abstract bool SameItems(object a, object b, int depth);

    /// <summary>The entries, with an item of a value type in the same box each time.</summary>
    protected List<(object? Key, object? Item)> Identified(object? value)
    {
        var entries = value is null ? [] : Collection.Entries(value);
        if (value is null || entries.Count == 0 || !Collection.ItemType.IsValueType)
        {
            return entries;
        }

        var items = entries.ConvertAll(e => e.Item);
        var boxes = CopyHistory.BoxesOf(value, items);
        if (ReferenceEquals(boxes, items))
        {
            return entries;
        }

        var alignment = new ItemPairing(items, boxes).ByContent(Item);
        var identified = items.Select((item, i) => alignment[i] is { } place ? boxes[place] : item).ToList();
        CopyHistory.ReplaceBoxes(value, identified);
        return [.. entries.Select((entry, i) => (entry.Key, identified[i]))];
    }

    /// <summary>Notes how an item that was read differs from the one that was stored in its place.</summary>
    protected void Compare(object? item, Origin origin, object? stored, ref Outcome outcome, ref ReadState state)
    {
        if (ReferenceEquals(item, stored))
        {
            return;
        }

        if (origin.IsStored && Item.HasParts)
        {
            outcome.IsChanged = true;
            outcome.IsRearranged |= !CopyHistory.AreRelated(origin.Value, stored);
        }
        else if (outcome.IsChanged || !Item.Same(item, stored, state.Depth))
        {
            outcome.IsChanged = true;
        }
        else if (Item.HasParts || Item.IsConverted)
        {
            // It was not recognised by what is shown of it, so the client has matched what is not.
            state.NoteGuess();
        }
    }

    /// <summary>Keeps a new item from being taken for a stored one that it is like.</summary>
    protected void MarkNew(object? item)
    {
        var isOwnInstance = Item.Shape switch
        {
            ObjectShape => true,
            CollectionShape inner => item is not null && inner.Collection.Entries(item).Count > 0,
            _ => false,
        };
        if (isOwnInstance && item is not null)
        {
            CopyHistory.MarkNew(item);
        }
    }

    /// <summary>
    /// The new collection; or <paramref name="current"/> if nothing changed, or with a fault if it cannot be built.
    /// </summary>
    protected object? Finish(
        List<(object? Key, object? Item)> entries,
        JToken token,
        object? current,
        Outcome outcome,
        ref ReadState state
    )
    {
        if (current is not null && !outcome.IsChanged)
        {
            return current;
        }

        Problem problem;
        try
        {
            if (state.IsStrict && Collection.IsCrowded(entries))
            {
                state.Fail(Crowded, token);
                return current;
            }

            var built = Build(entries, current, outcome.KeepsIdentity);
            if (outcome.IsRearranged && current is not null)
            {
                CopyHistory.MarkRearranged(built, current);
            }

            if (!DropsStoredItem(built, outcome.Stored))
            {
                return built;
            }

            problem = Merged;
        }
        catch (Exception e) when (Problem.IsRefusal(e))
        {
            problem = Refusal;
        }

        // An item that did not convert is the likely cause, and is reported already.
        if (state.FaultCount == outcome.FaultsBefore)
        {
            state.Fail(problem, token);
        }

        return current;
    }

    /// <summary>A set keeps one of two items that its type calls equal, and the other may hold hidden values.</summary>
    private bool DropsStoredItem(object built, List<object?>? stored)
    {
        if (stored is null)
        {
            return false;
        }

        var kept = new HashSet<object>(Identified(built).Select(e => e.Item).OfType<object>(), ByReference.Comparer);
        return !stored.OfType<object>().All(kept.Contains);
    }

    /// <summary>What reading the items has found.</summary>
    protected struct Outcome
    {
        public int FaultsBefore { get; init; }

        public bool KeepsIdentity { get; init; }

        /// <summary>For a set of objects: its new items that stand for stored ones.</summary>
        public List<object?>? Stored { get; init; }

        public bool IsChanged { get; set; }

        public bool IsRearranged { get; set; }
    }
}
