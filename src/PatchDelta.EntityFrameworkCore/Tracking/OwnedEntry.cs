using Microsoft.EntityFrameworkCore.ChangeTracking;
using PatchDelta.EntityFrameworkCore.Metadata;

namespace PatchDelta.EntityFrameworkCore.Tracking;

/// <summary>The entry of an object that an entity owns.</summary>
/// <param name="Entry">It is detached if EF Core does not know the object, as when an initializer has made it.</param>
/// <param name="Path">From the entity, as in <c>Parcels[2]</c>.</param>
/// <param name="Owner">The entry of the object that holds it.</param>
/// <param name="Part">Where that holds it.</param>
internal sealed record OwnedEntry(EntityEntry Entry, string Path, EntityEntry Owner, MappedPart Part)
{
    /// <summary>All that the entity owns, each before what it owns in turn.</summary>
    public static IEnumerable<OwnedEntry> AllOf(EntityEntry owner, string prefix = "")
    {
        foreach (var owned in MappedType.Of(owner.Metadata).OwnedParts.SelectMany(part => In(owner, part, prefix)))
        {
            yield return owned;
            foreach (var inner in AllOf(owned.Entry, owned.Path + "."))
            {
                yield return inner;
            }
        }
    }

    /// <summary>The entry, and those of all that it owns.</summary>
    public static List<EntityEntry> WithOwned(EntityEntry entry) =>
        [entry, .. AllOf(entry).Select(owned => owned.Entry)];

    /// <summary>Neither the entry nor a tracked object that it owns has anything to save.</summary>
    public static bool IsUnchangedWithOwned(EntityEntry entry) =>
        AllOf(entry).All(owned => owned.Entry.State is EntityState.Unchanged or EntityState.Detached)
        && entry.State == EntityState.Unchanged;

    /// <summary>Has the context track a detached object as a new one of its owner's.</summary>
    public void Add()
    {
        var ownership = ((INavigation)Part.Property).ForeignKey;
        foreach (
            var (part, value) in ownership.Properties.Zip(Owner.CurrentValuesOf(ownership.PrincipalKey.Properties))
        )
        {
            Entry.Property(part).CurrentValue = value;
        }

        Entry.State = EntityState.Added;
    }

    private static List<OwnedEntry> In(EntityEntry owner, MappedPart part, string prefix)
    {
        var path = prefix + part.Name;
        if (!part.IsCollection)
        {
            return owner.Reference(part.Name).TargetEntry is { } target ? [new(target, path, owner, part)] : [];
        }

        var collection = owner.Collection(part.Name);
        var found = new List<OwnedEntry>();
        foreach (var (index, item) in MappedPart.ItemsOf(part.Get(owner.Entity)).Index())
        {
            if (item is not null && collection.FindEntry(item) is { } entry)
            {
                found.Add(new(entry, $"{path}[{index}]", owner, part));
            }
        }

        return found;
    }
}
