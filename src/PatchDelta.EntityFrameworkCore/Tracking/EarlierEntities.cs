using Microsoft.EntityFrameworkCore.ChangeTracking;
using PatchDelta.EntityFrameworkCore.Graphs;

namespace PatchDelta.EntityFrameworkCore.Tracking;

/// <summary>
/// What a context tracked before a patch. These entities are the app's: they stay tracked, and a patch that is not
/// saved leaves them as they were.
/// </summary>
internal sealed class EarlierEntities : IDisposable
{
    private readonly DbContext _context;
    private readonly Dictionary<object, EntityEntry> _entries;
    private TrackerCheckpoint? _checkpoint;

    /// <summary>The instances of the rows that are to be patched are forgotten.</summary>
    public EarlierEntities(DbContext context, IEntityType type, object?[][] keys)
    {
        _context = context;
        var key = type.FindPrimaryKey()?.Properties ?? [];

        // Also where the app has turned that off, since a change that is not known would be taken for an old value.
        context.ChangeTracker.DetectChanges();
        var entries = context.ChangeTracker.EntriesAsTheyAre();
        Stale = new StaleInstances(context);
        Stale.Forget(entries.FindAll(IsPatched));
        _entries = entries.Where(IsTracked).ToDictionary(entry => entry.Entity, ReferenceEqualityComparer.Instance);

        bool IsPatched(EntityEntry entry) =>
            type.IsAssignableFrom(entry.Metadata)
            && Array.Exists(keys, values => EntityKey.AreSame(key, entry.CurrentValuesOf(key), values));
    }

    public StaleInstances Stale { get; }

    public bool AreAny => _entries.Count > 0;

    public IEnumerable<EntityEntry> Entries => _entries.Values.Where(IsTracked);

    public EntityEntry? Find(object entity) => _entries.GetValueOrDefault(entity);

    /// <summary>Call it when the patch has loaded its own, and before it changes any.</summary>
    public void Remember()
    {
        if (AreAny)
        {
            var entries = _context.ChangeTracker.EntriesAsTheyAre();
            _checkpoint = new TrackerCheckpoint(_context, [.. entries.Select(entry => entry.Entity)], [.. entries]);
        }
    }

    /// <summary>Undoes the patch in the app's entities, and detaches those that it loaded or added.</summary>
    public void Restore()
    {
        var tracker = _context.ChangeTracker;
        if (!AreAny)
        {
            tracker.Clear();
            return;
        }

        _checkpoint?.Restore();

        // What one of the app's entities has loaded for itself meanwhile would otherwise be missing from it for good.
        var kept = Entries.SelectMany(LoadedSince).ToHashSet(ReferenceEqualityComparer.Instance);
        var own = tracker
            .EntriesAsTheyAre()
            .FindAll(entry => Find(entry.Entity) is null && !kept.Contains(entry.Entity));
        tracker.Detach(own);
        StaleInstances.Unlink(
            _context,
            own.Select(entry => entry.Entity).ToHashSet<object>(ReferenceEqualityComparer.Instance)
        );
    }

    public void Dispose() => _checkpoint?.Dispose();

    private static bool IsTracked(EntityEntry entry) => entry.State != EntityState.Detached;

    private IEnumerable<object> LoadedSince(EntityEntry entry) =>
        Link.Of(entry.Entity, entry.Metadata)
            .Select(link => _checkpoint?.FindLoaded(link.Target))
            .OfType<EntityEntry>()
            .SelectMany(OwnedEntry.WithOwned)
            .Select(loaded => loaded.Entity);
}
