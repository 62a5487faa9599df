using Microsoft.EntityFrameworkCore.ChangeTracking;
using PatchDelta.EntityFrameworkCore.Metadata;

namespace PatchDelta.EntityFrameworkCore.Tracking;

/// <summary>
/// What a context tracked before a patch, so that a patch which is not saved can be taken out of it again.
/// </summary>
internal sealed class TrackerState
{
    private readonly DbContext _context;
    private readonly Dictionary<object, EntityState> _before;

    public TrackerState(DbContext context)
    {
        _context = context;
        _before = context
            .ChangeTracker.Entries()
            .ToDictionary(entry => entry.Entity, entry => entry.State, ReferenceEqualityComparer.Instance);
    }

    /// <summary>The entry, and those of all that it owns.</summary>
    public static List<EntityEntry> WithOwned(EntityEntry entry)
    {
        var entries = new List<EntityEntry> { entry };
        foreach (var part in MappedType.Of(entry.Metadata).Parts.Where(part => part.IsOwned))
        {
            var value = part.Get(entry.Entity);
            var owned = part.IsCollection
                ? MappedPart.ItemsOf(value).OfType<object>().Select(entry.Collection(part.Name).FindEntry)
                : [entry.Reference(part.Name).TargetEntry];
            entries.AddRange(owned.OfType<EntityEntry>().SelectMany(WithOwned));
        }

        return entries;
    }

    /// <summary>
    /// A query does not refresh an entity that is tracked already, so one that was read before the lock must go.
    /// </summary>
    /// <exception cref="InvalidOperationException">It has changes, which would be lost.</exception>
    public static StaleInstance? ForgetStale(DbContext context, IEntityType type, object?[][] keys)
    {
        var key = type.FindPrimaryKey()?.Properties ?? [];
        var tracked = context.ChangeTracker.Entries().Where(entry => type.IsAssignableFrom(entry.Metadata));
        var entries = tracked
            .Where(entry => Array.Exists(keys, values => HasKey(entry, values)))
            .SelectMany(WithOwned)
            .ToList();
        if (entries.Count == 0)
        {
            return null;
        }
        if (entries.Exists(entry => entry.State != EntityState.Unchanged))
        {
            throw new InvalidOperationException(
                $"The context has unsaved changes to the {type.ClrType.Name} that is being patched, and the patch must read it again under its lock. Save them first, or make them in the handler."
            );
        }

        Detach(context, entries);
        return new StaleInstance(entries);

        bool HasKey(EntityEntry entry, object?[] values) =>
            key.Zip(values)
                .All(part =>
                    part.First.GetKeyValueComparer().Equals(entry.Property(part.First).CurrentValue, part.Second)
                );
    }

    /// <summary>
    /// Detaches all that the patch loaded, added or changed. The app's earlier, unsaved changes stay.
    /// </summary>
    public void Restore()
    {
        if (_before.Count == 0)
        {
            _context.ChangeTracker.Clear();
            return;
        }

        _context.ChangeTracker.DetectChanges();
        Detach(_context, [.. _context.ChangeTracker.Entries().Where(entry => !IsAsBefore(entry))]);
    }

    private bool IsAsBefore(EntityEntry entry) =>
        _before.TryGetValue(entry.Entity, out var state) && entry.State == state;

    /// <summary>EF Core would otherwise detach the dependents too, which may be the app's own.</summary>
    private static void Detach(DbContext context, List<EntityEntry> entries)
    {
        var tracker = context.ChangeTracker;
        var timing = tracker.CascadeDeleteTiming;
        tracker.CascadeDeleteTiming = CascadeTiming.Never;
        try
        {
            entries.ForEach(entry => entry.State = EntityState.Detached);
        }
        finally
        {
            tracker.CascadeDeleteTiming = timing;
        }
    }
}
