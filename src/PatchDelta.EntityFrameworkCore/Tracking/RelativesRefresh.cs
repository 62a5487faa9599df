using Microsoft.EntityFrameworkCore.ChangeTracking;
using PatchDelta.EntityFrameworkCore.Graphs;
using PatchDelta.EntityFrameworkCore.Metadata;

namespace PatchDelta.EntityFrameworkCore.Tracking;

/// <summary>
/// Brings the relatives that the context read before the lock up to date, since the patch's changes are made on them.
/// Only one that disagrees with what the patch has read for itself costs a query.
/// </summary>
internal sealed class RelativesRefresh(DbContext context, EarlierEntities earlier, CancellationToken cancellationToken)
{
    /// <summary>False if a relative had to be forgotten, so that the entity's query must run once more.</summary>
    public async Task<bool> TryRunAsync(EntityEntry root, EntityGraph graph)
    {
        var linked = Link.Walk(root.Entity, root.Metadata, graph.Has)
            .Where(graph.Has)
            .Select(link => link.Target)
            .ToHashSet<object>(ReferenceEqualityComparer.Instance);
        var outdated = earlier.Entries.Where(entry => IsOutdated(entry, graph, linked)).ToList();
        foreach (var entry in outdated)
        {
            await ReloadAsync(entry).ConfigureAwait(false);
        }

        foreach (var link in graph.ExtraLinksOf(root.Entity, root.Metadata).Where(MayHaveEnded))
        {
            await ReloadAsync(link).ConfigureAwait(false);
        }

        // Reloading leaves out owned and complex objects.
        var unmended = outdated.FindAll(entry => OwnedEntry.IsUnchangedWithOwned(entry) && Differs(entry, graph));
        earlier.Stale.Forget(unmended);
        return unmended.Count == 0;
    }

    private static object? FreshCopyOf(EntityEntry entry, EntityGraph graph) =>
        graph.Find(new EntityKey(entry.Entity, entry.Metadata));

    private static bool Differs(EntityEntry entry, EntityGraph graph) =>
        FreshCopyOf(entry, graph) is { } fresh && !MappedType.Of(entry.Metadata).Same(fresh, entry.Entity);

    /// <summary>One that is not linked may have an old value in a shadow foreign key.</summary>
    private static bool IsOutdated(EntityEntry entry, EntityGraph graph, HashSet<object> linked)
    {
        var isStored = entry.State is EntityState.Unchanged or EntityState.Modified;
        var isRelative = isStored && FreshCopyOf(entry, graph) is not null;
        return isRelative && (!linked.Contains(entry.Entity) || Differs(entry, graph));
    }

    /// <summary>The query has loaded this navigation, and did not find that target in it.</summary>
    private bool MayHaveEnded(Link link)
    {
        if (link.LeadsBack || link.Navigation is INavigation { IsOnDependent: true })
        {
            return false;
        }

        return !link.Navigation.DeclaringEntityType.IsOwned()
            && context.Entry(link.Owner).Navigation(link.Navigation).IsLoaded;
    }

    private async Task ReloadAsync(Link link)
    {
        if (link.Navigation is not ISkipNavigation many)
        {
            await ReloadAsync(earlier.Find(link.Target)).ConfigureAwait(false);
            return;
        }

        var join = earlier.Entries.FirstOrDefault(entry =>
            entry.Metadata == many.JoinEntityType
            && RefersTo(entry, many.ForeignKey, link.Owner)
            && RefersTo(entry, many.Inverse.ForeignKey, link.Target)
        );
        await ReloadAsync(join).ConfigureAwait(false);
        if (join?.State == EntityState.Detached)
        {
            many.GetCollectionAccessor()!.Remove(link.Owner, link.Target);
            many.Inverse.GetCollectionAccessor()?.Remove(link.Target, link.Owner);
            context.ChangeTracker.DetectChanges();
        }
    }

    private bool RefersTo(EntityEntry entry, IForeignKey key, object principal) =>
        EntityKey.AreSame(
            key.Properties,
            entry.CurrentValuesOf(key.Properties),
            context.Entry(principal).CurrentValuesOf(key.PrincipalKey.Properties)
        );

    private async Task ReloadAsync(EntityEntry? entry)
    {
        if (entry?.State is not (EntityState.Unchanged or EntityState.Modified))
        {
            return;
        }

        var stored = await entry.GetDatabaseValuesAsync(cancellationToken).ConfigureAwait(false);
        if (stored is null)
        {
            // With unsaved changes it stays, and saving them fails as it would without the patch.
            earlier.Stale.Forget(OwnedEntry.IsUnchangedWithOwned(entry) ? [entry] : []);
        }
        else
        {
            entry.TakeValues(stored);
        }
    }
}
