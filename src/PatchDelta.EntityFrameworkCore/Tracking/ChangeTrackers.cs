using Microsoft.EntityFrameworkCore.ChangeTracking;

namespace PatchDelta.EntityFrameworkCore.Tracking;

/// <summary>Works on a change tracker without the side effects that its own methods have.</summary>
internal static class ChangeTrackers
{
    /// <summary>Detecting changes runs EF Core's fix-up, which must wait until all items of a batch have theirs.</summary>
    public static T WithoutDetecting<T>(this ChangeTracker tracker, Func<T> read)
    {
        var detects = tracker.AutoDetectChangesEnabled;
        tracker.AutoDetectChangesEnabled = false;
        try
        {
            return read();
        }
        finally
        {
            tracker.AutoDetectChangesEnabled = detects;
        }
    }

    public static List<EntityEntry> EntriesAsTheyAre(this ChangeTracker tracker) =>
        tracker.WithoutDetecting(() => tracker.Entries().ToList());

    /// <summary>EF Core would otherwise detach the dependents too, which may be the app's own.</summary>
    public static void Detach(this ChangeTracker tracker, IEnumerable<EntityEntry> entries)
    {
        var timing = tracker.CascadeDeleteTiming;
        tracker.CascadeDeleteTiming = CascadeTiming.Never;
        try
        {
            foreach (var entry in entries)
            {
                entry.State = EntityState.Detached;
            }
        }
        finally
        {
            tracker.CascadeDeleteTiming = timing;
        }
    }

    public static object?[] CurrentValuesOf(this EntityEntry entry, IEnumerable<IProperty> properties) =>
        [.. properties.Select(property => entry.Property(property).CurrentValue)];
}
