using PatchDelta.Model;

namespace PatchDelta.AspNetCore.Entities;

/// <summary>Readies the children and links of an entity that is about to be shown.</summary>
internal static class ShownCollections
{
    /// <summary>Puts each collection in key order, at any depth.</summary>
    /// <param name="entity">The entity.</param>
    /// <param name="collections">Its collections.</param>
    /// <param name="keepsOrder">Whether the app has given a collection an order of its own.</param>
    public static void Sort(object entity, RowCollection[] collections, Func<RowCollection, bool> keepsOrder)
    {
        foreach (var collection in collections)
        {
            var items = collection.ItemsOf(entity);
            if (!keepsOrder(collection) && collection.Sort(items))
            {
                collection.Property.Set(entity, items);
            }

            foreach (var item in items)
            {
                Sort(item, collection.Inner, keepsOrder);
            }
        }
    }

    /// <summary>
    /// Has responses leave out each collection that was not loaded. It would look empty, and a client that sent it back
    /// would remove all its items.
    /// </summary>
    /// <param name="entity">The entity.</param>
    /// <param name="collections">Its collections.</param>
    /// <param name="isUnloaded">Gets a collection's owner, and the names that lead to the collection.</param>
    /// <param name="outer">The names that lead to <paramref name="entity"/>.</param>
    public static void HideUnloaded(
        object entity,
        RowCollection[] collections,
        Func<object, string[], bool> isUnloaded,
        string[] outer
    )
    {
        foreach (var collection in collections.Where(collection => !collection.IsOwned))
        {
            string[] path = [.. outer, collection.Name];
            if (isUnloaded(entity, path))
            {
                UnreadMembers.Add(entity, collection.Name, collection.Property.Get);
            }
            else if (collection.Inner.Length > 0)
            {
                collection.ItemsOf(entity).ForEach(item => HideUnloaded(item, collection.Inner, isUnloaded, path));
            }
        }
    }
}
