using Microsoft.EntityFrameworkCore.ChangeTracking;
using PatchDelta.EntityFrameworkCore.Graphs;
using PatchDelta.EntityFrameworkCore.Metadata;
using PatchDelta.EntityFrameworkCore.Tracking;
using PatchDelta.Values;
using PatchDelta.Writes;

namespace PatchDelta.EntityFrameworkCore.Store;

/// <summary>Holds the rows that one entity's <c>Map</c> actions add or change to the model's lengths and required members.</summary>
internal sealed class ActionRows(TrackingSession session, TrackedEntity entity)
{
    private readonly Dictionary<object, object?> _tracked = new(ReferenceEqualityComparer.Instance);
    private readonly Dictionary<object, HashSet<string>> _reported = new(ReferenceEqualityComparer.Instance);
    private readonly List<(string Action, object Row, object? Before, string Member)> _missing = [];

    /// <summary>
    /// Call it after the save. A required member may have waited for an interceptor or for EF Core to fill it in, so only
    /// one that is still null is a fault.
    /// </summary>
    public StoreFailure? FindMissingValues() =>
        _missing
            .Where(missing => Check(missing.Row, missing.Before).Exists(fault => fault.Member == missing.Member))
            .Aggregate((StoreFailure?)null, (all, missing) =>
                StoreFailure.Join(all, StoreFailure.Invalid(missing.Action, Problem.Null))
            );

    /// <inheritdoc cref="TrackedEntity.RunActionAsync"/>
    public async ValueTask<Problem?> RunAsync(string action, Func<ValueTask> run)
    {
        session.Context.ChangeTracker.Tracked += OnTracked;
        try
        {
            await run().ConfigureAwait(false);
        }
        finally
        {
            session.Context.ChangeTracker.Tracked -= OnTracked;
        }

        Problem? first = null;
        foreach (var (row, before) in session.Context.ChangeTracker.WithoutDetecting(Rows))
        {
            foreach (var fault in Check(row, before).Where(fault => IsNew(row, fault)))
            {
                if (fault.Problem == Problem.Null)
                {
                    _missing.Add((action, row, before, fault.Member));
                }
                else
                {
                    first ??= fault.Problem;
                }
            }
        }

        return first;
    }

    private bool IsNew(object row, MemberError fault)
    {
        _reported.TryAdd(row, []);
        return _reported[row].Add(fault.Member);
    }

    private List<MemberError> Check(object row, object? before) =>
        ModelLimits.Check(MappedType.Of(session.TypeOf(row)), before, row);

    /// <summary>Each with what it held before, which for a new one is nothing. Detecting changes must wait for the save.</summary>
    private List<(object Row, object? Before)> Rows()
    {
        var rows = new List<(object, object?)>();
        var relatives = Link.Walk(entity.Tracked, entity.EntityType).Select(link => link.Target);
        foreach (
            var row in relatives.Concat(_tracked.Keys).Distinct(ReferenceEqualityComparer.Instance).OfType<object>()
        )
        {
            var entry = session.Context.Entry(row);
            var isNew = entry.State is EntityState.Detached or EntityState.Added;
            var before = isNew
                ? null
                : _tracked.GetValueOrDefault(row) ?? entity.Graph.Find(new EntityKey(row, entry.Metadata));
            if (row != entity.Tracked && (isNew || before is not null))
            {
                rows.Add((row, before));
            }
        }

        // A try that was undone has left nothing to save.
        return rows.FindAll(row =>
            row.Item2 is not null
            || !_tracked.ContainsKey(row.Item1)
            || session.Context.Entry(row.Item1).State != EntityState.Detached
        );
    }

    private void OnTracked(object? sender, EntityTrackedEventArgs e)
    {
        if (MemberUses.IsRoot(e.Entry.Metadata))
        {
            _tracked[e.Entry.Entity] = e.FromQuery
                ? Snapshot.Of(e.Entry.Entity, MappedType.Of(e.Entry.Metadata))
                : null;
        }
    }
}
