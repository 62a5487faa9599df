using Microsoft.EntityFrameworkCore;
using Microsoft.EntityFrameworkCore.ChangeTracking;
using Microsoft.EntityFrameworkCore.Diagnostics;

namespace PatchDelta.Sample.EfCore;

internal interface IStamped
{
    DateTimeOffset UpdatedAt { get; set; }
}

/// <summary>An ordinary interceptor. It runs for a patch as it does for any other save.</summary>
internal sealed class StampInterceptor(TimeProvider clock) : SaveChangesInterceptor
{
    public override ValueTask<InterceptionResult<int>> SavingChangesAsync(
        DbContextEventData eventData,
        InterceptionResult<int> result,
        CancellationToken cancellationToken = default
    )
    {
        var entries = eventData.Context?.ChangeTracker.Entries<IStamped>() ?? [];
        foreach (var entry in entries.Where(HasChanged))
        {
            entry.Entity.UpdatedAt = clock.GetUtcNow();
        }

        return new(result);
    }

    /// <summary>A change to an owned value alone leaves its owner unchanged.</summary>
    private static bool HasChanged(EntityEntry entry) =>
        entry.State is EntityState.Added or EntityState.Modified
        || entry.References.Any(reference =>
            reference.TargetEntry is { } owned && owned.Metadata.IsOwned() && HasChanged(owned)
        );
}
