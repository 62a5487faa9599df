using PatchDelta.Model;
using PatchDelta.Writes;

namespace PatchDelta.AspNetCore.Entities;

/// <summary>
/// The children and links in which two states of one entity differ, found by their keys. So it has the client's changes
/// and those of the app's handler alike.
/// </summary>
internal sealed class ChildChanges
{
    private readonly List<ChangedChild> _all = [];
    private readonly Func<RowCollection, object, IEnumerable<object>> _itemsOf;
    private readonly Func<RowCollection, bool> _isCompared;

    /// <param name="collections">The entity's.</param>
    /// <param name="before">The entity as it was loaded. Null for a new one.</param>
    /// <param name="after">The entity as it is to be.</param>
    /// <param name="itemsOf">Reads the collections of <paramref name="after"/>, if some of their items do not count.</param>
    /// <param name="isCompared">Whether a collection counts. Default: all do.</param>
    public ChildChanges(
        RowCollection[] collections,
        object? before,
        object after,
        Func<RowCollection, object, IEnumerable<object>>? itemsOf = null,
        Func<RowCollection, bool>? isCompared = null
    )
    {
        _itemsOf = itemsOf ?? ((collection, owner) => collection.ItemsOf(owner));
        _isCompared = isCompared ?? (_ => true);
        Compare(collections, parent: null, before, after);
    }

    /// <summary>Each comes before the changes in its own collections.</summary>
    public IReadOnlyList<ChangedChild> All => _all;

    public bool AreAny => _all.Count > 0;

    /// <summary>Tells each change which item of the request it comes from.</summary>
    public ChildChanges TracedTo(CollectionEdit[] edits)
    {
        var byRow = new Dictionary<object, ChildEdit>(ReferenceEqualityComparer.Instance);
        foreach (var edit in CollectionEdit.AllIn(edits))
        {
            byRow[edit.Stored ?? CopyHistory.RootOf(edit.Updated)] = edit;
        }

        foreach (var child in _all.Where(child => child.After is not null))
        {
            child.Edit = byRow.GetValueOrDefault(child.Before ?? CopyHistory.RootOf(child.After!));
        }

        return this;
    }

    /// <summary>Finds each change's row in the entity as it was read back.</summary>
    /// <param name="stored">That entity.</param>
    /// <param name="keyOf">A change's key, which for a new row only the store knows.</param>
    public void FindIn(object stored, Func<ChangedChild, KeyValues> keyOf)
    {
        var collections = new Dictionary<(ChangedChild?, RowCollection), Dictionary<KeyValues, object>>();
        foreach (var child in _all)
        {
            if (!collections.TryGetValue((child.Parent, child.Collection), out var rows))
            {
                rows = child.Collection.ByKey(child.Parent is null ? stored : child.Parent.Stored);
                collections[(child.Parent, child.Collection)] = rows;
            }

            // Removals come last, and SQLite may have given a new row the key of one.
            child.Stored = rows.Remove(keyOf(child), out var row) ? row : null;
        }
    }

    /// <summary>A new item's key may be unset, and so the same as another item's.</summary>
    private static object IdentityOf(RowCollection collection, object item) =>
        !collection.IsLinks && CopyHistory.IsNew(item) ? CopyHistory.RootOf(item) : collection.KeyOf(item);

    private void Compare(RowCollection[] collections, ChangedChild? parent, object? before, object? after)
    {
        foreach (var collection in collections)
        {
            // What a removed child holds besides is left to the database's own rules.
            if (_isCompared(collection) && (after is not null || collection.IsNamed || collection.IsLinks))
            {
                CompareItems(
                    collection,
                    parent,
                    collection.ItemsOf(before),
                    after is null ? [] : _itemsOf(collection, after)
                );
            }
        }
    }

    /// <summary>Most items stand where they stood, so only those that do not are looked up by their keys.</summary>
    private void CompareItems(
        RowCollection collection,
        ChangedChild? parent,
        List<object> stored,
        IEnumerable<object> items
    )
    {
        var inPlace = 0;
        Dictionary<object, object>? left = null;
        foreach (var item in items)
        {
            if (left is null && inPlace < stored.Count && AreSameRow(stored[inPlace], item))
            {
                Add(collection, parent, stored[inPlace++], item);
                continue;
            }

            left ??= Remaining();
            Add(collection, parent, left.Remove(IdentityOf(collection, item), out var old) ? old : null, item);
        }

        foreach (var removed in (left ?? Remaining()).Values)
        {
            Add(collection, parent, removed, after: null);
        }

        bool AreSameRow(object a, object b) =>
            ReferenceEquals(a, b) || IdentityOf(collection, a).Equals(IdentityOf(collection, b));

        Dictionary<object, object> Remaining()
        {
            var remaining = new Dictionary<object, object>(stored.Count - inPlace);
            for (var i = inPlace; i < stored.Count; i++)
            {
                remaining.TryAdd(IdentityOf(collection, stored[i]), stored[i]);
            }

            return remaining;
        }
    }

    private void Add(RowCollection collection, ChangedChild? parent, object? before, object? after)
    {
        var isKept = before is not null && after is not null;
        if (isKept && (collection.IsLinks || ReferenceEquals(before, after)))
        {
            return;
        }

        var child = new ChangedChild(collection, parent, before, after);
        _all.Add(child);
        var count = _all.Count;
        Compare(collection.Inner, child, before, after);
        child.HasChangedChildren = _all.Count > count;
        if (isKept && !child.HasChangedChildren && collection.SameRow(before!, after!))
        {
            _all.RemoveAt(count - 1);
        }
    }
}
