using Microsoft.EntityFrameworkCore.ChangeTracking;
using PatchDelta.EntityFrameworkCore.Graphs;
using PatchDelta.EntityFrameworkCore.Metadata;

namespace PatchDelta.EntityFrameworkCore.Tracking;

/// <summary>
/// Entities that the app read before the lock and may still hold, and that the context no longer saves. A query does
/// not refresh an entity that is tracked already, so one that the patch must read again has to go.
/// </summary>
internal sealed class StaleInstances(DbContext context)
{
    private readonly List<(object Entity, MappedType Type, object Copy)> _copies = [];
    private readonly HashSet<object> _entities = new(ReferenceEqualityComparer.Instance);

    /// <summary>Detaches the entities, and takes them out of the collections of those that stay.</summary>
    /// <exception cref="InvalidOperationException">One has changes, which would be lost.</exception>
    public void Forget(List<EntityEntry> stale)
    {
        if (stale.Count == 0)
        {
            return;
        }

        var entries = stale.SelectMany(OwnedEntry.WithOwned).ToList();
        if (entries.Find(HasChanges) is { } changed)
        {
            throw new InvalidOperationException(
                $"The context has unsaved changes to a {changed.Metadata.ClrType.Name} that the patch must reload "
                    + "after it locks the row. Save them before the patch is loaded, or make them in the handler."
            );
        }

        foreach (var entry in stale)
        {
            var type = MappedType.Of(entry.Metadata);
            _copies.Add((entry.Entity, type, Snapshot.Of(entry.Entity, type)));
        }

        _entities.UnionWith(stale.Select(entry => entry.Entity));
        context.ChangeTracker.Detach(entries);
        Unlink(context, _entities);
    }

    /// <summary>
    /// Has each entity that still refers to a forgotten one refer to the instance that was read in its place. A query
    /// leaves such an entity out of its <c>Include</c>.
    /// </summary>
    public void Relink()
    {
        if (_entities.Count == 0)
        {
            return;
        }

        var entries = context.ChangeTracker.EntriesAsTheyAre();
        var byKey = entries.ToLookup(entry => new EntityKey(entry.Entity, entry.Metadata));
        foreach (var (entry, link) in LinksTo(entries, _entities))
        {
            // EF Core would take back the deletion of one that gets a new principal.
            if (entry.State != EntityState.Deleted && byKey[link.To].FirstOrDefault() is { } successor)
            {
                entry.Navigation(link.Navigation).CurrentValue = successor.Entity;
            }
        }
    }

    /// <exception cref="InvalidOperationException">The app has changed one since, which no save would store.</exception>
    public void RequireUnchanged()
    {
        if (
            _copies.SelectMany(stale => stale.Type.Differences(stale.Copy, stale.Entity)).FirstOrDefault() is
            { Part.Property: var property }
        )
        {
            throw new InvalidOperationException(
                $"'{property.Name}' was changed on a {property.DeclaringType.ClrType.Name} that was loaded before the "
                    + "patch locked its row, so the change would be lost. "
                    + "Make the change on the entity that patch.Entity<T>() returns."
            );
        }
    }

    /// <summary>A reference that stands for a foreign key stays, since clearing it would clear that key.</summary>
    public static void Unlink(DbContext context, HashSet<object> detached)
    {
        foreach (var (_, link) in LinksTo(context.ChangeTracker.EntriesAsTheyAre(), detached))
        {
            if (link.Navigation.IsCollection)
            {
                link.Navigation.GetCollectionAccessor()!.Remove(link.Owner, link.Target);
            }
            else if (link.Navigation is INavigation { IsOnDependent: false })
            {
                link.Navigation.SetIn(link.Owner, null);
            }
        }

        context.ChangeTracker.DetectChanges();
    }

    private static bool HasChanges(EntityEntry entry) =>
        entry.State is not (EntityState.Unchanged or EntityState.Detached);

    private static List<(EntityEntry Entry, Link Link)> LinksTo(List<EntityEntry> entries, HashSet<object> targets) =>
        [
            .. entries.SelectMany(entry =>
                Link.Of(entry.Entity, entry.Metadata)
                    .Where(link => link.Owner == entry.Entity && targets.Contains(link.Target))
                    .Select(link => (entry, link))
            ),
        ];
}
