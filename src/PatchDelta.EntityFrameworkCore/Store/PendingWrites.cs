using Microsoft.EntityFrameworkCore.ChangeTracking;
using PatchDelta.AspNetCore.Stores;
using PatchDelta.EntityFrameworkCore.Metadata;
using PatchDelta.EntityFrameworkCore.Saving;
using PatchDelta.EntityFrameworkCore.Tracking;
using PatchDelta.Sql.Dialects.PostgreSql;
using PatchDelta.Writes;

namespace PatchDelta.EntityFrameworkCore.Store;

/// <summary>Sees that the context writes all that has changed in one entity, and says what it is about to write.</summary>
/// <param name="session">Tracks the entity.</param>
/// <param name="entry">Its entry.</param>
/// <param name="original">A copy of it as it was loaded.</param>
/// <param name="key">Its key.</param>
/// <param name="created">Null unless the patch creates it. <paramref name="original"/> is then the blank entity.</param>
internal sealed class PendingWrites(
    TrackingSession session,
    EntityEntry entry,
    object original,
    object?[] key,
    NewEntity? created = null
) : IDisposable
{
    private readonly MappedType _type = MappedType.Of(entry.Metadata);
    private readonly AbsentObjects? _absent =
        created is null && session.IsRelational && MappedType.Of(entry.Metadata).HasObjects ? new(entry) : null;
    private readonly ColumnDefaults _defaults = new();
    private readonly EntityVersions _versions = new(entry);
    private Func<string, bool> _isSentDefault = _ => false;
    private DisplacedRows[] _displaced = [];
    private bool _isPlanned;

    /// <summary>What differed when the context last began to save, before its interceptors added their stamps.</summary>
    public List<Difference> Suspects { get; private set; } = [];

    /// <summary>The entity differs from its copy, whether or not the change tracker knows.</summary>
    public bool HasChanged => !_type.Same(original, entry.Entity);

    /// <summary>Null unless a value of the client's has EF Core delete or change another row.</summary>
    public WriteSet? Displacement =>
        _displaced.Where(rows => rows.AreAny).Select(rows => rows.Member).ToList() is [_, ..] members
            ? new WriteSet([]) { DisplacingMembers = members }
            : null;

    public bool IsMarkedModified => entry.State == EntityState.Modified;

    public bool HasTimesToFit => IsToBeKept && session.Dialect is PostgreSqlDialect && _type.HasTimes;

    private bool IsToBeKept => entry.State is not (EntityState.Detached or EntityState.Deleted);

    private ContextWrites Writes => new(_type, session.Dialect);

    public void BeforeClientsChanges(Func<string, bool> isSentDefault)
    {
        _isSentDefault = isSentDefault;
        _displaced = _type.HasOneToOneKeys ? DisplacedRows.Watch(entry) : [];
    }

    public ValueTask AfterClientsChangesAsync()
    {
        Array.ForEach(_displaced, rows => rows.NoteSentValue());
        return ReadAbsentColumnsAsync();
    }

    /// <summary>Call it before the patch's own save.</summary>
    /// <param name="hasChangedChildren">The entity's versions then move even if none of its own columns changes.</param>
    public async ValueTask<WriteSet> PlanAsync(bool hasChangedChildren)
    {
        if (created is not null && entry.State == EntityState.Added)
        {
            return PlanInsert();
        }

        if (session.Store.Settings.HasHandler && session.Dialect is not null)
        {
            await _versions.AcceptOwnWritesAsync(session.Cancellation).ConfigureAwait(false);
        }

        await ReadAbsentColumnsAsync().ConfigureAwait(false);
        var rows = ChangedRow.AllOf(_type, original, entry.Entity);
        if (IsToBeKept && (hasChangedChildren || rows[0].Changes.Count > 0))
        {
            rows[0].Changes.AddRange(_versions.Raise(original));
        }

        var entries = MarkChanges(rows);
        if (IsToBeKept && hasChangedChildren)
        {
            _versions.TouchRow(rows[0].Changes);
        }

        _isPlanned = true;
        if (_displaced.Length > 0)
        {
            session.DetectChangesOf(entry);
        }

        return Displacement
            ?? Writes.Planned(rows, holder => entry.State == EntityState.Deleted || entries.ContainsKey(holder));
    }

    /// <summary>Runs before each <c>SaveChanges</c> of the context, the handler's own too.</summary>
    public void PrepareToSave()
    {
        if (!_isPlanned)
        {
            MarkChanges(ChangedRow.AllOf(_type, original, entry.Entity));
        }

        if (created is not null && entry.State == EntityState.Added)
        {
            _type.Differences(original, entry.Entity).ForEach(change => created.NoteChange(change.Name, change.Before));
            _defaults.Prepare(entry, member => created.IsChosen(member) || _isSentDefault(member));
            Suspects = _type.Differences(null, entry.Entity);
        }
    }

    /// <summary>Call it once the context has detected its changes.</summary>
    public void FitTimes() => ZonedTimes.Fit(entry);

    /// <summary>Call it after the patch's own save.</summary>
    public ValueTask FinishAsync() => _defaults.WriteSkippedAsync(session.Context, session.Cancellation);

    public WriteSet Written(WriteSet planned, object stored) =>
        Writes.Written(planned, created is null ? original : null, entry.Entity, stored);

    public void Dispose() => Array.ForEach(_displaced, rows => rows.Dispose());

    /// <summary>EF Core inserts all that it tracks of a new entity, and its versions keep their first values.</summary>
    private WriteSet PlanInsert()
    {
        var rows = ChangedRow.AllOf(_type, original, entry.Entity);
        session.DetectChangesOf(entry);
        var entries = MarkChanges(rows);
        _isPlanned = true;
        return Displacement ?? Writes.Planned(rows, entries.ContainsKey);
    }

    private ValueTask ReadAbsentColumnsAsync() =>
        _absent?.ReadColumnsAsync(original, columns => session.All.ReadColumnsAsync(key, columns)) ?? default;

    /// <summary>Gives the entries of the entity and of what it owns, as far as they are tracked.</summary>
    private Dictionary<object, EntityEntry> MarkChanges(List<ChangedRow> rows)
    {
        Suspects = rows[0].Changes;
        var entries = new Dictionary<object, EntityEntry>(ReferenceEqualityComparer.Instance);
        if (!IsToBeKept || rows[0].Changes.Count == 0)
        {
            return entries;
        }

        entries[entry.Entity] = entry;
        if (_type.HasObjects)
        {
            PrepareObjects(rows).ForEach(owned => entries[owned.Entry.Entity] = owned.Entry);
        }

        foreach (var row in rows)
        {
            row.Changes.ForEach(change => Mark(row, change, entries.GetValueOrDefault(row.HolderOf(change))));
        }

        if (entry.State != EntityState.Added)
        {
            _versions.TouchRow(rows[0].Changes);
        }

        return entries;
    }

    private List<OwnedEntry> PrepareObjects(List<ChangedRow> rows)
    {
        session.DetectChangesOf(entry);
        var changed = rows.SelectMany(row => row.ChangedObjects()).ToHashSet(ReferenceEqualityComparer.Instance);
        foreach (var owned in OwnedEntry.AllOf(entry).Where(owned => owned.Entry.State == EntityState.Detached))
        {
            // EF Core takes an object that an initializer has made for one that it has seen.
            if (changed.Contains(owned.Entry.Entity) || owned.Owner.State == EntityState.Added)
            {
                owned.Add();
            }
        }

        _absent?.KeepColumns(_isSentDefault);
        var tracked = OwnedEntry.AllOf(entry).Where(owned => owned.Entry.State != EntityState.Detached).ToList();
        if (_absent is not null)
        {
            tracked.ForEach(owned => _defaults.Prepare(owned, _absent.IsCreated(owned.Part), _isSentDefault));
        }

        return tracked;
    }

    /// <summary>The model's comparer may miss a change, such as one inside an object that a converter stores.</summary>
    private void Mark(ChangedRow row, Difference change, EntityEntry? holder)
    {
        var isUpdated = holder?.State is EntityState.Unchanged or EntityState.Modified;
        if (
            !isUpdated
            || change.Part is not { Property: IProperty column, IsFixed: false }
            || change.OwnerIn(row.Value) is null
        )
        {
            return;
        }

        // What the handler has saved already must not be written, and its interceptors run, a second time.
        var property = holder!.Property(column);
        var isSaved =
            session.HasSaved
            && (!property.HasOriginalValue() || change.Part.Same(property.OriginalValue, change.After));
        if (!isSaved)
        {
            property.IsModified = true;
        }
    }
}
