using Microsoft.EntityFrameworkCore.ChangeTracking;
using PatchDelta.EntityFrameworkCore.Metadata;

namespace PatchDelta.EntityFrameworkCore.Tracking;

/// <summary>
/// EF Core fills a list inside a JSON document in another order when the context has tracked and detached the same row
/// before. A patch that names an item by its index would then change the wrong one.
/// </summary>
internal static class JsonLists
{
    /// <summary>Call it on an entity that has just been loaded.</summary>
    public static void PutInStoredOrder(EntityEntry entry)
    {
        if (!HasNestedList(MappedType.Of(entry.Metadata), isInDocument: false))
        {
            return;
        }

        var items = OwnedEntry.AllOf(entry).Where(owned => owned.Part is { IsJson: true, IsCollection: true });
        foreach (var list in items.Where(IsLoaded).GroupBy(item => item.Path[..item.Path.LastIndexOf('[')]).ToList())
        {
            var ordered = list.OrderBy(PlaceOf).ToList();
            if (!ordered.SequenceEqual(list))
            {
                Refill(ordered);
            }
        }
    }

    private static bool HasNestedList(MappedType type, bool isInDocument) =>
        Array.Exists(type.OwnedParts, part =>
            (isInDocument && part.IsCollection) || HasNestedList(part.Inner!, part.IsJson)
        );

    private static bool IsLoaded(OwnedEntry item) => item.Entry.State == EntityState.Unchanged;

    /// <summary>The last part of an item's key is its place in the document.</summary>
    private static int PlaceOf(OwnedEntry item) =>
        item.Entry.Property(item.Entry.Metadata.FindPrimaryKey()!.Properties[^1]).CurrentValue as int? ?? 0;

    private static void Refill(List<OwnedEntry> items)
    {
        var (owner, list) = (items[0].Owner.Entity, items[0].Part.Property.GetCollectionAccessor()!);
        items.ForEach(item => list.Remove(owner, item.Entry.Entity));
        items.ForEach(item => list.Add(owner, item.Entry.Entity, forMaterialization: true));
    }
}
