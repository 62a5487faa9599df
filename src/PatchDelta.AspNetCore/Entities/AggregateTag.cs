using PatchDelta.Shapes;

namespace PatchDelta.AspNetCore.Entities;

/// <summary>
/// The part of an ETag that an endpoint with children or links asks for: a hash of the entity's visible columns, of its
/// children's, and of its links' keys. The order of a collection plays no part.
/// </summary>
internal sealed class AggregateTag(EntityShape entity, StorageModel storage, RowCollection[] collections)
{
    private readonly EntityTag _own = new(entity, storage) { Except = [.. collections.Select(c => c.Name)] };
    private readonly (RowCollection Collection, AggregateTag? Item)[] _collections =
    [
        .. collections
            .Where(c => c.IsNamed)
            .Select(c => (c, c.IsLinks ? null : new AggregateTag(c.Item!, c.Storage, c.Inner))),
    ];

    /// <summary>The same for two tags of one type that cover the same collections.</summary>
    public string Coverage => string.Join(',', _collections.Select(c => $"{c.Collection.Name}({c.Item?.Coverage})"));

    /// <summary>With its quotes.</summary>
    public string Of(object value)
    {
        var hash = new ContentHash();
        AddTo(ref hash, value);
        return hash.Finish();
    }

    private void AddTo(ref ContentHash hash, object value)
    {
        _own.AddTo(ref hash, value);
        foreach (var (collection, itemTag) in _collections)
        {
            var isShown = !entity.Fields.All[collection.Property.Member.Index].IsWithheld(value);
            var items = collection.ItemsOf(isShown ? value : null);
            collection.Sort(items);
            hash.Add(collection.Name);
            hash.Add(items.Count);
            foreach (var item in items)
            {
                if (itemTag is not null)
                {
                    itemTag.AddTo(ref hash, item);
                    continue;
                }

                foreach (var part in collection.KeyOf(item).Texts)
                {
                    hash.Add(part);
                }
            }
        }
    }
}
