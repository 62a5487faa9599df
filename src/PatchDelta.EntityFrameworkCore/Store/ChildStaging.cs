using Microsoft.EntityFrameworkCore.ChangeTracking;
using PatchDelta.AspNetCore.Entities;
using PatchDelta.AspNetCore.Stores;
using PatchDelta.EntityFrameworkCore.Graphs;
using PatchDelta.EntityFrameworkCore.Metadata;
using PatchDelta.EntityFrameworkCore.Querying;
using PatchDelta.EntityFrameworkCore.Tracking;
using PatchDelta.Model;
using PatchDelta.Values;
using PatchDelta.Writes;

namespace PatchDelta.EntityFrameworkCore.Store;

/// <summary>Puts the client's changes to children and links on the tracked entities, once all have passed the checks.</summary>
internal sealed class ChildStaging(TrackingSession session)
{
    private readonly DbContext _context = session.Context;
    private readonly List<Action> _deferred = [];
    private readonly HiddenLinks _hiddenLinks = new(session);
    private StoreFailure? _failure;

    /// <summary>For each stored child that the client changes or removes, by the checks' copy of it.</summary>
    public Dictionary<object, PendingWrites> Writes { get; } = new(ReferenceEqualityComparer.Instance);

    /// <summary>The tracked instance of each child that the client removes, by the checks' copy of it.</summary>
    public Dictionary<object, object> Removed { get; } = new(ReferenceEqualityComparer.Instance);

    /// <summary>The children that the client adds.</summary>
    public List<(object Entity, IEntityType Type, RowCollection Collection, ChildEdit Edit)> Added { get; } = [];

    public async Task<StoreFailure?> RunAsync(EntityEntry owner, CollectionEdit[] edits)
    {
        // Each question about a child would otherwise have EF Core look through all of its siblings.
        var tracker = _context.ChangeTracker;
        var detects = tracker.AutoDetectChangesEnabled;
        tracker.AutoDetectChangesEnabled = false;
        try
        {
            await StageAsync(owner, edits).ConfigureAwait(false);
            await _hiddenLinks.RemoveAsync().ConfigureAwait(false);
            return _failure;
        }
        finally
        {
            tracker.AutoDetectChangesEnabled = detects;
        }
    }

    /// <summary>Tracks the new children whose keys were left for the app's handler to set.</summary>
    /// <exception cref="InvalidOperationException">It has not set one.</exception>
    public void TrackDeferred()
    {
        if (Added.Find(LacksKey) is { Entity: not null } child)
        {
            throw new InvalidOperationException(
                $"A new {child.Type.ClrType.Name} has no value for its key '{child.Collection.Key[0].Name}', and EF Core does not generate one. "
                    + "Configure it with ValueGeneratedOnAdd(), let clients choose the key with Allow(…), or set it in BeforeSave(…)."
            );
        }

        _deferred.ForEach(track => track());
        _deferred.Clear();
    }

    private static bool LacksKey((object Entity, IEntityType Type, RowCollection Collection, ChildEdit Edit) child) =>
        child.Collection.Key.Any(part =>
            child.Type.FindProperty(part.Name)!.ValueGenerated == ValueGenerated.Never
            && !child.Edit.IsSent(part.Name)
            && Equals(part.Get(child.Entity), part.Last.Default)
        );

    /// <summary>A set that compares by key refuses a second new item, and is then replaced by one that does not.</summary>
    private static void AddTo(object owner, INavigationBase navigation, RowCollection collection, object item)
    {
        if (!navigation.GetCollectionAccessor()!.Add(owner, item, forMaterialization: false))
        {
            collection.Property.Set(owner, [.. collection.ItemsOf(owner).Where(other => other != item), item]);
        }
    }

    private async Task StageAsync(EntityEntry owner, CollectionEdit[] edits)
    {
        foreach (var edit in edits)
        {
            var collection = edit.Collection;
            var navigation = ContextCollections.NavigationOf(owner.Metadata, collection);
            var tracked = collection.ByKey(owner.Entity);
            foreach (var stored in edit.Removed)
            {
                Remove(owner, collection, stored, tracked.GetValueOrDefault(collection.KeyOf(stored)));
            }

            foreach (var child in edit.Written.Where(child => child.Stored is not null))
            {
                await ChangeAsync(owner, collection, child, tracked.GetValueOrDefault(collection.KeyOf(child.Stored!)))
                    .ConfigureAwait(false);
            }

            await AddAsync(owner.Entity, navigation, edit, (child, from) => Track(owner, navigation, child, from))
                .ConfigureAwait(false);
        }
    }

    /// <summary>A parent's setter may have removed it already.</summary>
    private void Remove(EntityEntry owner, RowCollection collection, object stored, object? tracked)
    {
        if (tracked is null)
        {
            return;
        }

        if (collection is { IsLinks: false, IsOwned: false })
        {
            var entry = _context.Entry(tracked);
            RemoveInside(entry, collection, stored);
            _hiddenLinks.NoteRemoved(entry, collection);
            entry.State = EntityState.Deleted;
            Removed[stored] = tracked;
        }

        ContextCollections
            .NavigationOf(owner.Metadata, collection)
            .GetCollectionAccessor()!
            .Remove(owner.Entity, tracked);
    }

    /// <summary>EF Core would keep a descendant whose relationship is optional.</summary>
    private void RemoveInside(EntityEntry entry, RowCollection collection, object stored)
    {
        foreach (var inner in collection.Inner.Where(inner => !inner.IsOwned))
        {
            var tracked = inner.ByKey(entry.Entity);
            inner
                .ItemsOf(stored)
                .ForEach(item => Remove(entry, inner, item, tracked.GetValueOrDefault(inner.KeyOf(item))));
        }

        if (Array.Exists(collection.Inner, inner => inner.IsLinks))
        {
            entry.DetectChanges();
        }
    }

    private async Task ChangeAsync(EntityEntry owner, RowCollection collection, ChildEdit child, object? tracked)
    {
        if (tracked is null)
        {
            _failure = StoreFailure.Join(_failure, StoreFailure.Stale);
            return;
        }

        var entry = collection.IsOwned
            ? owner.Collection(collection.Name).FindEntry(tracked)!
            : _context.Entry(tracked);
        var writes = collection.IsOwned
            ? null
            : Writes[child.Stored!] = new(session, entry, child.Stored!, entry.KeyValues());
        writes?.BeforeClientsChanges(child.IsSent);
        var steps = TrackedWriter.StepsFor(entry, collection.Item!, child.Sent);
        var faults = await EditStep
            .RunAllAsync(steps, () => new TrackerCheckpoint(_context, [tracked], []))
            .ConfigureAwait(false);
        faults.ForEach(fault =>
            _failure = StoreFailure.Join(_failure, StoreFailure.Invalid($"{child.Path}.{fault.Member}", fault.Problem))
        );
        if (writes is not null)
        {
            await writes.AfterClientsChangesAsync().ConfigureAwait(false);
        }

        await StageAsync(entry, child.Collections).ConfigureAwait(false);
    }

    /// <param name="owner">Gets the new items.</param>
    /// <param name="navigation">Its collection.</param>
    /// <param name="edit">Has them.</param>
    /// <param name="track">
    /// Gets each new child, and where it and its own new children begin in <see cref="Added"/>. Null where the owner is
    /// new too, so that they are all tracked with it.
    /// </param>
    private async Task AddAsync(
        object owner,
        INavigationBase navigation,
        CollectionEdit edit,
        Action<object, int>? track
    )
    {
        var collection = edit.Collection;
        var added = Array.FindAll(edit.Written, child => child.Stored is null);
        if (collection.IsLinks)
        {
            await LinkAsync(owner, navigation, collection, added).ConfigureAwait(false);
            return;
        }

        var type = navigation.TargetEntityType;
        foreach (var child in added)
        {
            var (entity, from) = (NewChild.Of(_context, type, child), Added.Count);
            Added.Add((entity, type, collection, child));
            foreach (var inner in child.Collections)
            {
                await AddAsync(entity, ContextCollections.NavigationOf(type, inner.Collection), inner, track: null)
                    .ConfigureAwait(false);
            }

            AddTo(owner, navigation, collection, entity);
            track?.Invoke(entity, from);
        }
    }

    private async Task LinkAsync(object owner, INavigationBase navigation, RowCollection collection, ChildEdit[] links)
    {
        var targets = EntityQuery.Of(_context, navigation.TargetEntityType, session.Cancellation);
        var keys = Array.ConvertAll(links, link => EntityKey.ValuesOf(link.Updated, targets.Set.Key));
        foreach (var (link, target) in links.Zip(await targets.FindEachAsync(keys, tracks: true).ConfigureAwait(false)))
        {
            if (target is null)
            {
                _failure = StoreFailure.Join(
                    _failure,
                    new(StoreFailureKind.Conflict, new MemberError(link.Path, Problem.BrokenReference))
                );
                continue;
            }

            CopyHistory.Derive(target, link.Updated);
            AddTo(owner, navigation, collection, target);
        }
    }

    /// <summary>EF Core would take a child that has a key for a stored one. An owned one it finds by itself.</summary>
    private void Track(EntityEntry owner, INavigationBase navigation, object child, int from)
    {
        if (navigation.TargetEntityType.IsOwned())
        {
            return;
        }

        var family = Added[from..];
        if (family.Exists(LacksKey))
        {
            _deferred.Add(Add);
            return;
        }

        try
        {
            Add();
        }
        catch (InvalidOperationException)
            when (family.Find(added => HasTakenKey(added.Entity, added.Type)) is { Entity: not null } taken)
        {
            var fault = new MemberError($"{taken.Edit.Path}.{taken.Collection.Key[0].Name}", Problem.InUse);
            _failure = StoreFailure.Join(_failure, new StoreFailure(StoreFailureKind.Conflict, fault));
        }

        void Add()
        {
            var (entry, key) = (_context.Entry(child), ((INavigation)navigation).ForeignKey);
            foreach (var (part, value) in key.Properties.Zip(owner.CurrentValuesOf(key.PrincipalKey.Properties)))
            {
                entry.Property(part).CurrentValue = value;
            }

            _context.Add(child);
        }
    }

    /// <summary>The context tracks another row with the key, such as a child of another item of the batch.</summary>
    private bool HasTakenKey(object child, IEntityType type)
    {
        var key = new EntityKey(child, type);
        return _context
            .ChangeTracker.EntriesAsTheyAre()
            .Exists(e => e.Entity != child && new EntityKey(e.Entity, e.Metadata).Equals(key));
    }
}
