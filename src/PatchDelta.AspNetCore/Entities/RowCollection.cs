using PatchDelta.Model;
using PatchDelta.Shapes;
using PatchDelta.Writes;

namespace PatchDelta.AspNetCore.Entities;

/// <summary>
/// A collection whose items are rows of their own, in the terms that all stores share: an entity's children, or the
/// entities that it has links to. A DTO's list of them is one too.
/// </summary>
internal sealed class RowCollection
{
    public required CollectionProperty Property { get; init; }

    public string Name => Property.Name;

    /// <summary>Null where each item is nothing but a key.</summary>
    public required EntityShape? Item { get; init; }

    /// <summary>What is kept of an item.</summary>
    public required StorageModel Storage { get; init; }

    /// <summary>What tells an item from its siblings: its key, less the parts that are its parent's.</summary>
    public required MemberPath[] Key { get; init; }

    /// <summary>The item's members that hold its parent's key, each with the name of that part in the parent.</summary>
    public (MemberPath Child, string Parent)[] ForeignKey { get; init; } = [];

    /// <summary>The item's navigation back to its parent.</summary>
    public Member? Inverse { get; init; }

    /// <summary>Only the links change, and never the items.</summary>
    public bool IsLinks { get; init; }

    /// <summary>The store saves the items as a part of their parent.</summary>
    public bool IsOwned { get; init; }

    /// <summary>The endpoint names it. A store may load others beside those.</summary>
    public bool IsNamed { get; init; } = true;

    /// <summary>A new item whose key is not set gets one, even if clients may choose it.</summary>
    public bool GeneratesKey { get; init; }

    public RowCollection[] Inner { get; init; } = [];

    /// <summary>Whether two items would be stored alike, their own collections aside.</summary>
    public Func<object, object, bool> SameRow
    {
        get => field ??= (a, b) => Array.TrueForAll(Storage.Members, m => SameValue(m, m.Path.Get(a), m.Path.Get(b)));
        init;
    }

    /// <summary>What the store's own model refuses in an item. A new one has no earlier state.</summary>
    public Func<object?, object, IEnumerable<MemberError>> Check { get; init; } = (_, _) => [];

    public KeyValues KeyOf(object item) => Item is null ? KeyValues.OfOne(item) : KeyValues.Of(item, Key);

    public List<object> ItemsOf(object? owner) => owner is null ? [] : Property.ItemsOf(owner);

    /// <inheritdoc cref="KeyValues.Sort"/>
    public bool Sort(List<object> items) => KeyValues.Sort(items, KeyOf);

    public Dictionary<KeyValues, object> ByKey(object? owner)
    {
        var items = ItemsOf(owner);
        var byKey = new Dictionary<KeyValues, object>(items.Count);
        foreach (var item in items)
        {
            byKey.TryAdd(KeyOf(item), item);
        }

        return byKey;
    }

    /// <summary>Gives a copy of an entity copies of its children, at each level.</summary>
    public void Unshare(object copy)
    {
        if (Property.Get(copy) is null)
        {
            return;
        }

        var items = ItemsOf(copy);
        Property.Set(copy, IsLinks ? items : items.ConvertAll(item => CopyOf(item, copy)));
    }

    private object CopyOf(object item, object owner)
    {
        var copy = HandlerCopy.Of(Item!, Storage, item, Inner);
        if (ReferenceEquals(copy, item))
        {
            return item;
        }

        CopyHistory.Derive(copy, item);
        Inverse?.Restore(copy, owner);
        return copy;
    }

    private bool SameValue(StoredMember member, object? a, object? b) =>
        Array.Exists(Inner, inner => inner.Name == member.Path.Name)
        || (
            Item?.FindDeltaMember(member.Path.Name) is { } leaf
                ? !Merging.Differs(leaf, Storage, a, b)
                : member.Same(a, b)
        );
}
