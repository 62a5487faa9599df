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

    /// <summary>
    /// Without their dependents, which may be the app's own. The last goes first, which is what has EF Core fill their
    /// lists in the same order when it reads them again.
    /// </summary>
    public static void Detach(this ChangeTracker tracker, IEnumerable<EntityEntry> entries)
    {
        var timing = tracker.CascadeDeleteTiming;
        tracker.CascadeDeleteTiming = CascadeTiming.Never;
        try
        {
            foreach (var entry in entries.Reverse())
            {
                entry.State = EntityState.Detached;
            }
        }
        finally
        {
            tracker.CascadeDeleteTiming = timing;
        }
    }

    /// <summary>An entity that announces its changes before it makes them has original values only for its tokens.</summary>
    public static bool HasOriginalValue(this PropertyEntry property) =>
        property.Metadata.IsConcurrencyToken
        || property.EntityEntry.Metadata.GetChangeTrackingStrategy()
            != ChangeTrackingStrategy.ChangingAndChangedNotifications;

    /// <summary>Has the context take the property's present value for the stored one.</summary>
    public static void MarkStored(this PropertyEntry property)
    {
        if (property.HasOriginalValue())
        {
            property.OriginalValue = property.Metadata.GetValueComparer().Snapshot(property.CurrentValue);
        }

        property.IsModified = false;
    }

    /// <summary>
    /// Reloads an entity's own columns, where EF Core's <c>Reload</c> throws for a complex value that is null. The app's
    /// unsaved changes stay, and so does the concurrency token that they were made under.
    /// </summary>
    public static void TakeValues(this EntityEntry entry, PropertyValues stored)
    {
        var keepsTokens = entry.State == EntityState.Modified;
        foreach (var property in entry.Properties.Where(property => !property.IsModified))
        {
            var column = property.Metadata;
            if (column.IsKey() || (keepsTokens && column.IsConcurrencyToken))
            {
                continue;
            }

            property.CurrentValue = stored[column];
            property.MarkStored();
        }
    }

    public static object?[] KeyValues(this EntityEntry entry) =>
        entry.CurrentValuesOf(entry.Metadata.FindPrimaryKey()?.Properties ?? []);

    public static object?[] CurrentValuesOf(this EntityEntry entry, IEnumerable<IProperty> properties) =>
        [.. properties.Select(property => entry.Property(property).CurrentValue)];
}
