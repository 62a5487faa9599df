using Microsoft.EntityFrameworkCore.ChangeTracking;
using Microsoft.EntityFrameworkCore.Infrastructure;
using Microsoft.EntityFrameworkCore.ValueGeneration;

namespace PatchDelta.EntityFrameworkCore.Tracking;

/// <summary>
/// The keys that the database generates for a context's new rows. After an INSERT is undone, the context still knows the
/// row by the key that it got, which the database may give to another row or refuse to be sent.
/// </summary>
internal sealed class TemporaryKeys(DbContext context)
{
    private readonly IValueGeneratorSelector _generators = context.GetService<IValueGeneratorSelector>();
    private readonly ILookup<object, PropertyEntry> _byEntity = context
        .ChangeTracker.EntriesAsTheyAre()
        .Where(entry => entry.State == EntityState.Added)
        .SelectMany(entry => entry.Properties)
        .Where(property => property.IsTemporary && property.Metadata.IsKey() && !property.Metadata.IsForeignKey())
        .ToLookup(key => key.EntityEntry.Entity, ReferenceEqualityComparer.Instance);

    public void RenewAll() => Renew(_byEntity.Select(keys => keys.Key));

    /// <summary>Each gets a value that it never had, since only a change reaches the rows that refer to it.</summary>
    public void Renew(IEnumerable<object> entities)
    {
        foreach (var key in entities.SelectMany(entity => _byEntity[entity]))
        {
            if (
                _generators.TrySelect(key.Metadata, key.Metadata.DeclaringType, out var generator)
                && generator is { GeneratesTemporaryValues: true }
            )
            {
                key.CurrentValue = generator.Next(key.EntityEntry);
                key.IsTemporary = true;
            }
        }
    }
}
