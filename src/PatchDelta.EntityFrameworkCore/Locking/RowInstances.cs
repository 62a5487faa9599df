using Microsoft.EntityFrameworkCore.ChangeTracking;
using PatchDelta.EntityFrameworkCore.Graphs;
using PatchDelta.EntityFrameworkCore.Metadata;
using PatchDelta.EntityFrameworkCore.Tracking;

namespace PatchDelta.EntityFrameworkCore.Locking;

internal delegate Task<object?> RowQuery(bool tracks);

/// <summary>
/// The instances of one row that a context tracks for a handler that saves by itself. One that it tracked before the
/// patch stays tracked, since the app may hold it, as ASP.NET Core Identity does the signed-in user.
/// </summary>
internal sealed class RowInstances : IDisposable
{
    private readonly ChangeTracker _tracker;
    private readonly IEntityType _type;
    private readonly (IProperty Property, object? Value)[] _key;
    private readonly Action _afterRead;
    private EntityEntry? _earlier;

    /// <param name="context">The request's.</param>
    /// <param name="type">The entity's type.</param>
    /// <param name="entity">The row, untracked. A collation may let its key differ from the request's.</param>
    /// <param name="key">The request's key, for the parts that the entity has no member for.</param>
    /// <param name="afterRead">Is called when a query has made a tracked instance.</param>
    public RowInstances(DbContext context, IEntityType type, object entity, object?[] key, Action afterRead)
    {
        _tracker = context.ChangeTracker;
        _type = type;
        _afterRead = afterRead;
        var parts = type.FindPrimaryKey()?.Properties ?? [];
        _key = [.. parts.Zip(EntityKey.ValuesOf(entity, parts).Zip(key, (own, sent) => own ?? sent))];
        _earlier = _tracker.Entries().FirstOrDefault(IsOfRow);
        _tracker.Tracking += OnTracking;
        _tracker.Tracked += OnTracked;
    }

    /// <summary>
    /// Gives the earlier instance the row's present values. The handler's own query would not, and would give it an
    /// entity that is older than what the checks saw.
    /// </summary>
    /// <param name="query">Reads the row.</param>
    /// <param name="cancellationToken">Cancels the queries.</param>
    /// <returns>False if there is no such instance.</returns>
    /// <exception cref="InvalidOperationException">It has changes, which would be lost.</exception>
    public async Task<bool> RefreshAsync(RowQuery query, CancellationToken cancellationToken)
    {
        // It is not there while it is tracked anew, so that it does not make way for itself.
        if (Interlocked.Exchange(ref _earlier, null) is not { } entry)
        {
            return false;
        }

        if (!OwnedEntry.IsUnchangedWithOwned(entry))
        {
            throw new InvalidOperationException(
                $"The context has unsaved changes to the {_type.ClrType.Name} that is being patched, "
                    + "and reloading it would lose them. "
                    + "Save them before the patch is loaded, or make them in the handler."
            );
        }

        // A query fills in only those owned objects that are not tracked.
        Enumerable.Reverse(OwnedBy(entry)).ToList().ForEach(TakeFromOwner);
        entry.TakeValues(
            await entry.GetDatabaseValuesAsync(cancellationToken).ConfigureAwait(false)
                ?? throw new EntityChangedException()
        );
        if (entry.Metadata.GetComplexProperties().Any())
        {
            var fresh = await query(tracks: false).ConfigureAwait(false) ?? throw new EntityChangedException();
            entry = TakeComplexValues(entry, fresh);
        }

        if (MappedType.Of(entry.Metadata).OwnedParts.Length > 0)
        {
            await query(tracks: true).ConfigureAwait(false);
        }

        _earlier = entry;
        return true;
    }

    public void Dispose()
    {
        _tracker.Tracking -= OnTracking;
        _tracker.Tracked -= OnTracked;
    }

    private static List<EntityEntry> OwnedBy(EntityEntry owner) =>
        [.. OwnedEntry.AllOf(owner).Select(owned => owned.Entry).Where(entry => entry.State != EntityState.Detached)];

    /// <summary>EF Core takes an object out of its owner's navigation only when it detaches a deleted one.</summary>
    private static void TakeFromOwner(EntityEntry owned)
    {
        owned.State = EntityState.Deleted;
        owned.State = EntityState.Detached;
    }

    /// <summary>An entry's original complex values cannot be set, so the instance gets a new entry.</summary>
    private EntityEntry TakeComplexValues(EntityEntry entry, object fresh)
    {
        var shadows = entry
            .Properties.Where(property => property.Metadata.IsShadowProperty())
            .ToDictionary(property => property.Metadata, property => property.CurrentValue);
        _tracker.Detach([entry]);

        var renewed = entry.Context.Entry(entry.Entity);
        foreach (var complex in entry.Metadata.GetComplexProperties())
        {
            renewed.Member(complex).CurrentValue = complex.GetGetter().GetClrValue(fresh);
        }

        foreach (var (property, value) in shadows)
        {
            renewed.Property(property).CurrentValue = value;
        }

        renewed.State = EntityState.Unchanged;
        return renewed;
    }

    private bool IsOfRow(EntityEntry entry) =>
        _type.IsAssignableFrom(entry.Metadata)
        && Array.TrueForAll(_key, part =>
            part.Property.GetKeyValueComparer().Equals(entry.Property(part.Property).CurrentValue, part.Value)
        );

    /// <summary>The earlier instance makes way for one that the handler attaches, which would clash with it.</summary>
    private void OnTracking(object? sender, EntityTrackingEventArgs e)
    {
        if (e.FromQuery || _earlier is not { } earlier || !IsOfRow(e.Entry))
        {
            return;
        }

        _earlier = null;
        earlier.DetectChanges();
        if (OwnedEntry.IsUnchangedWithOwned(earlier))
        {
            _tracker.Detach([earlier, .. OwnedBy(earlier)]);
        }
    }

    private void OnTracked(object? sender, EntityTrackedEventArgs e)
    {
        if (e.FromQuery && IsOfRow(e.Entry))
        {
            _afterRead();
        }
    }
}
