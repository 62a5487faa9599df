using System.Globalization;
using Microsoft.EntityFrameworkCore.ChangeTracking;
using Newtonsoft.Json.Linq;
using PatchDelta.AspNetCore.Entities;
using PatchDelta.AspNetCore.Stores;
using PatchDelta.Diffing;
using PatchDelta.EntityFrameworkCore.Metadata;
using PatchDelta.EntityFrameworkCore.Querying;
using PatchDelta.EntityFrameworkCore.Tracking;
using PatchDelta.Model;
using PatchDelta.Shapes;
using PatchDelta.Sql.Dialects.PostgreSql;
using PatchDelta.Values;

namespace PatchDelta.EntityFrameworkCore.Store;

/// <summary>
/// A tracked entity under its lock. The checks work on a snapshot of it, and it gets the client's changes only once
/// they have all passed.
/// </summary>
internal sealed class TrackedEntity(TrackingSession session, EntityEntry entry, IQueryable query)
    : LoadedEntity(Snapshot.Of(entry.Entity, entry.Metadata, session.Store.Settings.Entity, session.Store.Model))
{
    private object? _alone;

    public object Tracked => entry.Entity;

    public IEntityType EntityType => entry.Metadata;

    /// <summary>What found it, less the condition on its key.</summary>
    public IQueryable Query => query;

    /// <summary>As the row has it, which a collation may let differ from the request's.</summary>
    public object?[] Key { get; } = EntityQueries.KeyOf(entry);

    private EntityShape Shape => session.Store.Settings.Entity;

    private MappedType Type => MappedType.Of(entry.Metadata);

    /// <summary>
    /// What differed when the context last began to save, before its interceptors added their stamps.
    /// </summary>
    public List<Difference> Suspects { get; private set; } = [];

    public List<Difference> Differences() => Type.Differences(Entity, Tracked);

    /// <summary>Has the checks see the navigations of another instance of this row, which is not tracked.</summary>
    public void ShowNavigationsOf(object alone)
    {
        _alone = alone;
        Navigations.Copy(alone, Entity, entry.Metadata);
    }

    public override ValueTask<JObject> WithoutEchoesAsync(JObject members) =>
        NavigationEchoes.RemoveAsync(
            members,
            _alone ?? Tracked,
            session.Context,
            Shape,
            session.Store.Settings.Runtime.Contract,
            session.Cancellation
        );

    public override StoreFailure? Stage(ChangeSet changes)
    {
        // A setter that checks a minimum may need the new maximum first, so what it refuses is tried once more.
        var values = DeltaApplier.ValuesFor(Shape.Shape.Model, Tracked, changes.Sent);
        var refused = values.FindAll(value => !TryAssign(changes, value)).FindAll(value => !TryAssign(changes, value));
        return refused.Count == 0
            ? null
            : new StoreFailure(
                StoreFailureKind.Invalid,
                [.. refused.Select(r => new MemberFault(r.Member.Name, Problem.Rejected))]
            );
    }

    public override void Follow(ChangeSet changes, DeltaObject set) =>
        DeltaApplier
            .ValuesFor(Shape.Shape.Model, Tracked, [set])
            .ForEach(value => Assign(changes, value.Member, value.Value));

    public override object Edit(ChangeSet changes) => Tracked;

    public override void Assign(ChangeSet changes, Member member, object? value) =>
        TrackedWriter.Assign(entry, Shape.Fields.All[member.Index], value);

    public override bool IsEdited(ChangeSet changes)
    {
        session.Stale?.RequireUnchanged();
        return session.HasUnsavedChanges() || session.HasSaved;
    }

    public override async ValueTask<SaveResult> SaveAsync(ChangeSet changes)
    {
        var result = await new ContextSave(session, [this]).RunAsync().ConfigureAwait(false);
        return result.Failure ?? result.Items[0];
    }

    /// <summary>
    /// Its times must be given their columns' kinds, for which the context must know what is modified.
    /// </summary>
    public bool HasZonedTimes => session.Dialect is PostgreSqlDialect && Type.HasTimes;

    /// <summary>Runs before each <c>SaveChanges</c> of the context, the handler's own too.</summary>
    public void PrepareToSave()
    {
        if (entry.State is EntityState.Detached or EntityState.Deleted)
        {
            return;
        }

        Suspects = Differences();
        if (HasZonedTimes)
        {
            ZonedTimes.Fit(entry);
        }
    }

    /// <summary>
    /// Sees that the context writes all that differs, whatever its comparers say, and raises the version.
    /// </summary>
    public void MarkChanges()
    {
        var differences = entry.State is EntityState.Detached or EntityState.Deleted ? [] : Differences();
        foreach (
            var change in differences.Where(change =>
                change is { Parts.Length: 1, Part: { Inner: null, IsFixed: false } }
            )
        )
        {
            // What the handler has saved already must not be written, and its interceptors run, a second time.
            var property = entry.Property(change.Name);
            property.IsModified |= !session.HasSaved || !change.Part.Same(property.OriginalValue, change.After);
        }

        foreach (var version in Type.Parts.Where(EntityDescription.IsRaisedHere))
        {
            if (differences.Count > 0 && version.Same(version.Get(Entity), version.Get(Tracked)))
            {
                entry.Property(version.Name).CurrentValue = Next(version);
            }
        }
    }

    /// <summary>Whether the handler or an interceptor has had the context delete it.</summary>
    public bool IsDeleted => entry.State == EntityState.Detached;

    /// <summary>A version at the end of its type's range starts again, so that the row stays writable.</summary>
    private object Next(MappedPart version)
    {
        var type = Nullable.GetUnderlyingType(version.Property.ClrType) ?? version.Property.ClrType;
        var next = Convert.ToDecimal(version.Get(Entity), CultureInfo.InvariantCulture) + 1;
        var isInRange = Scalars.Create(type, null)?.ReadBoxed(new JValue(next), out _) is null;
        return Convert.ChangeType(isInRange ? next : 0, type, CultureInfo.InvariantCulture);
    }

    private bool TryAssign(ChangeSet changes, (Member Member, object? Value) value)
    {
        try
        {
            Assign(changes, value.Member, value.Value);
            return true;
        }
        catch (Exception e) when (Problem.IsRefusal(e))
        {
            return false;
        }
    }
}
