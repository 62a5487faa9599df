using Microsoft.EntityFrameworkCore.ChangeTracking;
using PatchDelta.AspNetCore.Entities;
using PatchDelta.AspNetCore.Stores;
using PatchDelta.Diffing;
using PatchDelta.EntityFrameworkCore.Graphs;
using PatchDelta.EntityFrameworkCore.Metadata;
using PatchDelta.EntityFrameworkCore.Tracking;
using PatchDelta.Model;
using PatchDelta.Shapes;
using PatchDelta.Values;
using PatchDelta.Writes;

namespace PatchDelta.EntityFrameworkCore.Store;

/// <summary>
/// A tracked entity under its lock. The checks work on a copy of it, and it gets the client's changes only once they
/// have all passed.
/// </summary>
internal sealed class TrackedEntity : GraphEntity
{
    private readonly TrackingSession _session;
    private UnseenLinks? _unseen;

    /// <param name="session">Tracks it.</param>
    /// <param name="entry">Its entry.</param>
    /// <param name="copy">Its copy for the checks.</param>
    /// <param name="reader">Reads it back.</param>
    /// <param name="created">Null unless the patch creates it.</param>
    public TrackedEntity(
        TrackingSession session,
        EntityEntry entry,
        object copy,
        GraphReader reader,
        NewEntity? created = null
    )
        : base(session, copy, entry.Metadata, reader.Query)
    {
        _session = session;
        Entry = entry;
        Reader = reader;
        New = created;
        Key = created is null ? entry.KeyValues() : session.Fit(created.Address).Key;
        Writes = new PendingWrites(session, entry, copy, Key, created);
        Children = session.Store.Collections.Length == 0 ? null : new ChildWrites(session, this);
    }

    public EntityEntry Entry { get; }

    public object Tracked => Entry.Entity;

    public GraphReader Reader { get; }

    /// <summary>As the row has it, which a collation may let differ from the request's.</summary>
    public object?[] Key { get; }

    public PendingWrites Writes { get; }

    /// <summary>Null unless the endpoint has children or links.</summary>
    public ChildWrites? Children { get; }

    /// <summary>Null until a <c>Map</c> action has run.</summary>
    public ActionRows? ActionRows { get; private set; }

    /// <summary>The entity or one of its children differs from what was loaded. Ask once the save is planned.</summary>
    public bool HasChanged => New is not null || Writes.HasChanged || Children is { Changes.Count: > 0 };

    /// <summary>The app has deleted it, so it has no row to audit.</summary>
    public bool IsDeleted { get; set; }

    protected override object? LazyInstance => New is null && LazyLoaders.AreIn(EntityType.Model) ? Tracked : null;

    private EntityShape Shape => _session.Store.Settings.Entity;

    public override async ValueTask<StoreFailure?> StageAsync(ChangeSet changes)
    {
        var steps = TrackedWriter.StepsFor(Entry, Shape, changes.Sent);
        var sent = new SentDefaults(Shape, changes.Body, changes.Merged);

        // The tracked list has owned children in their stored order, not in the body's.
        var faults = await ApplyAsync(
                () => EditStep.RunAllAsync(steps, () => Remember(changes)),
                Children is null ? sent.Has : sent.HasInAnyItem
            )
            .ConfigureAwait(false);
        return faults.Count == 0 ? null : new StoreFailure(StoreFailureKind.Invalid, [.. faults]);
    }

    public override async ValueTask<StoreFailure?> StageChildrenAsync(CollectionEdit[] edits) =>
        await base.StageChildrenAsync(edits).ConfigureAwait(false)
        ?? await Children!.Staging.RunAsync(Entry, edits).ConfigureAwait(false);

    /// <summary>Staging them puts them on the tracked entity.</summary>
    public override void AssignChildren(ChangeSet changes, CollectionEdit[] edits) { }

    public override async ValueTask<List<MemberError>> ApplyAsync(
        Func<ValueTask<List<MemberError>>> apply,
        Func<string, bool> isSentDefault
    )
    {
        if (New is not null && Entry.State == EntityState.Detached)
        {
            _session.Context.Add(Tracked);
        }

        var runsAppCode = Shape.HasLogic || _session.Store.Settings.Project is not null;
        if (runsAppCode && Type.HasNavigations)
        {
            _unseen = new UnseenLinks(_session.Context, Graph.ExtraLinksOf(Tracked, EntityType));
        }

        Writes.BeforeClientsChanges(isSentDefault);
        var faults = await apply().ConfigureAwait(false);
        _unseen?.PutBack();
        await Writes.AfterClientsChangesAsync().ConfigureAwait(false);
        return faults;
    }

    public override ValueTask<Problem?> RunActionAsync(string action, Func<ValueTask> run) =>
        (ActionRows ??= new ActionRows(_session, this)).RunAsync(action, run);

    public override void Follow(ChangeSet changes, DeltaObject set) =>
        DeltaApplier
            .ValuesFor(Shape.Shape.Model, Tracked, [set])
            .ForEach(value => Assign(changes, value.Member, value.Value));

    public override object Edit(ChangeSet changes) => Tracked;

    public override object EditedForChecks(ChangeSet changes) =>
        new GraphCopy(link => _unseen?.Has(link) != true).Of(Tracked, EntityType);

    public override Checkpoint Remember(ChangeSet changes) => new TrackerCheckpoint(_session.Context, [Tracked], []);

    public override void Assign(ChangeSet changes, Member member, object? value) =>
        TrackedWriter.Assign(Entry, Shape.Fields.All[member.Index], value);

    public override bool IsEdited(ChangeSet changes)
    {
        _session.RequireStaleUnchanged();
        return _session.HasUnsavedChanges() || _session.HasSaved || Writes.HasChanged;
    }

    public override ValueTask<SaveResult> SaveAsync(ChangeSet changes) =>
        new ContextSave(_session, [this]).RunOneAsync();
}
