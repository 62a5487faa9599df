using System.Runtime.CompilerServices;
using Microsoft.EntityFrameworkCore.ChangeTracking;
using PatchDelta.AspNetCore.Entities;
using PatchDelta.AspNetCore.Stores.Sql;
using PatchDelta.EntityFrameworkCore.Metadata;
using PatchDelta.EntityFrameworkCore.Querying;
using PatchDelta.EntityFrameworkCore.Saving;
using PatchDelta.EntityFrameworkCore.Tracking;
using PatchDelta.Sql;
using PatchDelta.Sql.Dialects.PostgreSql;
using PatchDelta.Writes;

namespace PatchDelta.EntityFrameworkCore.Store;

/// <summary>
/// The children's and links' part in one entity's save: it sees that the context writes them, takes them through the
/// gate, and says which of them a failure is about.
/// </summary>
internal sealed class ChildWrites(TrackingSession session, TrackedEntity entity) : IDisposable
{
    private readonly DbContext _context = session.Context;
    private readonly ColumnDefaults _defaults = new();
    private readonly Dictionary<ChangedChild, WriteSet> _planned = [];
    private readonly HashSet<(object Owner, object Item)> _unseen = new(new PairComparer());
    private ChildChanges? _changes;

    public ChildStaging Staging { get; } = new(session);

    /// <summary>Known once the save is planned. Owned items are not among them, since they are a part of their owner.</summary>
    public IReadOnlyList<ChangedChild> Changes => _changes?.All ?? [];

    /// <summary>Notes the items that the context has linked to the entity, and that the patch did not read.</summary>
    public void NoteUnseen()
    {
        foreach (var child in Compare().All.Where(child => child.Before is null))
        {
            _unseen.Add((OwnerOf(child), child.After!));
        }
    }

    /// <summary>Call it before the patch's own save. It gives a failure if the gate refuses what is to be written.</summary>
    public async ValueTask<StoreFailure?> PlanAsync()
    {
        Staging.TrackDeferred();
        _changes = Compare().TracedTo(entity.ChildEdits);
        StoreFailure? failure = null;
        foreach (
            var child in Changes.Where(child =>
                child is { Collection.IsLinks: false, Before: not null, After: not null }
            )
        )
        {
            _planned[child] = await WritesOf(child).PlanAsync(child.HasChangedChildren).ConfigureAwait(false);
            failure = WriteGate.CheckPlanned(_planned[child]) is { } refused
                ? StoreFailure.Join(failure, child.Locate(refused))
                : failure;
        }

        return failure;
    }

    /// <summary>Runs before each <c>SaveChanges</c> of the context, the handler's own too.</summary>
    public void PrepareNewChildren()
    {
        foreach (var (added, type, _, edit) in Staging.Added.Where(child => !child.Collection.IsOwned))
        {
            var entry = EntryOf(added);
            _defaults.Prepare(entry, edit.IsSent);
            if (session.Dialect is PostgreSqlDialect && MappedType.Of(type).HasTimes)
            {
                ZonedTimes.Fit(entry);
            }
        }
    }

    /// <summary>Call it after the patch's own save.</summary>
    public async ValueTask FinishAsync()
    {
        await _defaults.WriteSkippedAsync(_context, session.Cancellation).ConfigureAwait(false);
        foreach (var writes in Staging.Writes.Values)
        {
            await writes.FinishAsync().ConfigureAwait(false);
        }
    }

    /// <param name="stored">The entity as it was read back.</param>
    public async ValueTask<StoreFailure?> CheckStoredAsync(object stored)
    {
        _changes!.FindIn(stored, child => child.Collection.KeyOf(child.After ?? child.Before!));
        StoreFailure? failure = null;
        foreach (var child in Changes.Where(child => child.After is not null))
        {
            child.Stored ??= await FindHiddenAsync(child).ConfigureAwait(false);

            // What the app itself adds or changes is the app's business.
            if (
                child.Edit is not null
                && await WriteGate.CheckStoredAsync(Written(child)).ConfigureAwait(false) is { } refused
            )
            {
                failure = StoreFailure.Join(failure, child.Locate(refused));
            }
        }

        return failure;
    }

    /// <summary>What an error means for the statement of one child. Null if it is not known.</summary>
    public StoreFailure? Explain(Exception exception, ChangedChild child)
    {
        var store = session.Store;
        var map = store.Settings.Runtime.Options.MapOf(child.Collection.Property.ItemType);
        if (
            store.Failures.Explain(exception, session.Dialect, TrackedOf(child), SuspectsOf(child), map)
            is not { } failure
        )
        {
            return null;
        }

        // The links of one collection are sent together.
        var isOneOfMany = child.Collection.IsLinks && Changes.Count(other => other.Collection == child.Collection) > 1;
        return (isOneOfMany ? new ChangedChild(child.Collection, child.Parent, null, null) : child).Locate(failure);
    }

    public IEnumerable<AuditChange> AuditChanges() =>
        ChildAudit.Of(_changes!, (child, before, after) =>
            new ContextAudit(child.Collection.Item!, session.Store.Settings.Runtime.Options).Changes(
                TypeOf(after!).Differences(before, after)
            )
        );

    /// <summary>The tracked entity that has the child's collection.</summary>
    public object OwnerOf(ChangedChild child) =>
        child.Parent is { } parent ? TrackedOf(parent) ?? parent.Before! : entity.Tracked;

    /// <summary>Null for a child that the app itself has removed.</summary>
    public object? TrackedOf(ChangedChild child) => child.After ?? Staging.Removed.GetValueOrDefault(child.Before!);

    /// <summary>What a database's error may be about, if it refuses the child's statement.</summary>
    public List<Difference> SuspectsOf(ChangedChild child) =>
        child is { Collection.IsLinks: false, After: { } after }
            ? TypeOf(after).Differences(child.Before, after).FindAll(change => !IsOwnMaking(child, change))
            : [];

    public void Dispose()
    {
        foreach (var writes in Staging.Writes.Values)
        {
            writes.Dispose();
        }
    }

    /// <summary>The parent's key, and a key that is generated, are no fault of the client's.</summary>
    private static bool IsOwnMaking(ChangedChild child, Difference change) =>
        child.Collection.ForeignKey.Any(part => part.Child.Name == change.Name)
        || (change.Part.IsFixed && child.Edit?.IsSent(change.Name) != true);

    private ChildChanges Compare() =>
        _context.ChangeTracker.WithoutDetecting(() =>
            new ChildChanges(session.Store.Collections, entity.Entity, entity.Tracked, ItemsOf, c => !c.IsOwned)
        );

    private IEnumerable<object> ItemsOf(RowCollection collection, object owner)
    {
        var mayBeDeleted = session.Store.Settings.HasHandler && !collection.IsLinks;
        return collection
            .ItemsOf(owner)
            .Where(item => !_unseen.Contains((owner, item)))
            .Where(item => !mayBeDeleted || _context.Entry(item).State != EntityState.Deleted);
    }

    private EntityEntry EntryOf(object child) => _context.ChangeTracker.WithoutDetecting(() => _context.Entry(child));

    private MappedType TypeOf(object child) => MappedType.Of(session.TypeOf(child));

    private PendingWrites WritesOf(ChangedChild child)
    {
        if (!Staging.Writes.TryGetValue(child.Before!, out var writes))
        {
            var entry = EntryOf(child.After!);
            writes = Staging.Writes[child.Before!] = new PendingWrites(
                session,
                entry,
                child.Before!,
                entry.KeyValues()
            );
        }

        return writes;
    }

    /// <summary>
    /// A child may leave what the endpoint shows, as a soft-deleted one does. But a new one must pass its query filters,
    /// and so must a new link.
    /// </summary>
    private async Task<object?> FindHiddenAsync(ChangedChild child)
    {
        if (child.Collection.IsLinks)
        {
            var mayBeFiltered = session.Store.Settings.Queries.Count > 0;
            return mayBeFiltered ? child.After : null;
        }

        var entry = EntryOf(child.After!);
        var rows = EntityQuery.Of(_context, entry.Metadata, session.Cancellation);
        return await (child.Before is null ? rows : rows.Unfiltered())
            .FindAsync(entry.KeyValues(), tracks: false)
            .ConfigureAwait(false);
    }

    private WriteSet Written(ChangedChild child)
    {
        var kind = child.Before is null ? WriteKind.Insert : WriteKind.Update;
        if (child.Stored is null || child.Collection.IsLinks)
        {
            return new WriteSet(new RowWrite([]) { Kind = kind, IsMissing = child.Stored is null });
        }

        var writes = new ContextWrites(TypeOf(child.After!), session.Dialect);
        var rows = writes
            .Written(_planned.GetValueOrDefault(child) ?? new WriteSet([]), child.Before, child.After!, child.Stored)
            .Rows;
        return new WriteSet([rows[0] with { Kind = kind }, .. rows.Skip(1)]);
    }

    private sealed class PairComparer : IEqualityComparer<(object Owner, object Item)>
    {
        public bool Equals((object Owner, object Item) x, (object Owner, object Item) y) =>
            x.Owner == y.Owner && x.Item == y.Item;

        public int GetHashCode((object Owner, object Item) obj) => RuntimeHelpers.GetHashCode(obj.Item);
    }
}
