using Microsoft.EntityFrameworkCore.ChangeTracking;
using PatchDelta.AspNetCore.Stores;

namespace PatchDelta.EntityFrameworkCore.Tracking;

/// <summary>
/// A checkpoint of tracked entities, which also puts back what the context knows of them. What a query has loaded since
/// stays, since a navigation that counts as loaded is never loaded again.
/// </summary>
internal sealed class TrackerCheckpoint : Checkpoint
{
    private readonly ChangeTracker _tracker;
    private readonly EntryState[] _states;
    private readonly List<EntityEntry> _added = [];
    private readonly List<EntityEntry> _deleted = [];
    private readonly Dictionary<object, EntityEntry> _loaded = new(ReferenceEqualityComparer.Instance);

    /// <param name="context">Tracks the entities.</param>
    /// <param name="entities">These, and all that they lead to, are remembered.</param>
    /// <param name="entries">Those that a save may accept before the checkpoint is restored.</param>
    public TrackerCheckpoint(DbContext context, object[] entities, EntityEntry[] entries)
        : base(entities)
    {
        _tracker = context.ChangeTracker;
        _states = Array.ConvertAll(entries, entry => new EntryState(entry));
        _tracker.Tracked += OnTracked;
        _tracker.StateChanged += OnStateChanged;
    }

    public EntityEntry? FindLoaded(object entity) => _loaded.GetValueOrDefault(entity);

    public override void Restore()
    {
        Dispose();
        foreach (var entry in _deleted.Where(entry => entry.State == EntityState.Deleted))
        {
            entry.State = EntityState.Unchanged;
        }

        var inserted = _states.Where(state => state.HasBeenInserted).Select(state => state.Entry);
        _tracker.Detach([.. _added, .. _loaded.Values, .. inserted]);
        base.Restore();
        Array.ForEach(_states, state => state.Restore());

        // Attaching has EF Core link them to their relatives again.
        foreach (var entry in _loaded.Values)
        {
            entry.State = EntityState.Unchanged;
        }

        // EF Core has its own record of each relationship, and would later take the way back for a change.
        if (_states.Length > 0)
        {
            _tracker.DetectChanges();
            Array.ForEach(_states, state => state.Restore());
        }
    }

    public override void Dispose()
    {
        _tracker.Tracked -= OnTracked;
        _tracker.StateChanged -= OnStateChanged;
        base.Dispose();
    }

    private void OnTracked(object? sender, EntityTrackedEventArgs e)
    {
        if (e.FromQuery)
        {
            _loaded[e.Entry.Entity] = e.Entry;
            Add(e.Entry.Entity);
        }
        else
        {
            _added.Add(e.Entry);
        }
    }

    private void OnStateChanged(object? sender, EntityStateChangedEventArgs e)
    {
        if (e.NewState == EntityState.Deleted)
        {
            _deleted.Add(e.Entry);
        }
    }
}
