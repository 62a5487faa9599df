using Microsoft.EntityFrameworkCore.ChangeTracking;

namespace PatchDelta.EntityFrameworkCore.Tracking;

/// <summary>An entity that the app read before the lock and may still hold. The context no longer saves it.</summary>
internal sealed class StaleInstance(List<EntityEntry> entries)
{
    private readonly List<Reading> _readings =
    [
        .. entries.SelectMany(entry =>
            entry
                .Metadata.GetFlattenedProperties()
                .Where(property => !property.IsShadowProperty())
                .Select(property => new Reading(entry.Entity, property))
        ),
    ];

    /// <exception cref="InvalidOperationException">The app has changed it since, which no save would store.</exception>
    public void RequireUnchanged()
    {
        if (_readings.Find(reading => reading.HasChanged) is { Property: var property })
        {
            throw new InvalidOperationException(
                $"'{property.Name}' was changed on a {property.DeclaringType.ClrType.Name} that was loaded before the patch locked its row, so the change would be lost. Make it on patch.Entity<T>()."
            );
        }
    }

    private sealed class Reading(object entity, IProperty property)
    {
        private readonly object? _value = property.GetValueComparer().Snapshot(Read(entity, property));

        public IProperty Property => property;

        public bool HasChanged => !property.GetValueComparer().Equals(_value, Read(entity, property));

        private static object? Read(object entity, IProperty property) =>
            property.GetGetter().GetClrValueUsingContainingEntity(entity);
    }
}
