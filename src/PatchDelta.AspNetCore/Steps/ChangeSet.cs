using Newtonsoft.Json.Linq;
using PatchDelta.Diffing;
using PatchDelta.Model;
using PatchDelta.Shapes;
using PatchDelta.Sql.Mapping;

namespace PatchDelta.AspNetCore.Steps;

internal enum ChangeState
{
    Open,
    Saved,
    Refused,
    Discarded,
}

/// <summary>An entity and the changes to it. It keeps the deltas and the changed copy in step.</summary>
internal sealed class ChangeSet
{
    private readonly EntityShape _entity;
    private readonly TableMap _map;
    private object? _updated;

    public ChangeSet(EntityShape entity, TableMap map, object original, JObject body, DeltaGroup deltas)
    {
        (_entity, _map, Original, Body, Deltas) = (entity, map, original, body, deltas);
        Merged = Merging.Merge(entity, map, original, deltas.DeltaObjects, out var rejected);
        Rejected = rejected;
    }

    public JObject Body { get; }

    public object Original { get; }

    public DeltaGroup Deltas { get; }

    /// <summary>The names of the members whose values the entity itself refused.</summary>
    public string[] Rejected { get; }

    /// <summary>The entity with the deltas. It shares its unchanged parts with <see cref="Original"/>.</summary>
    public object Merged { get; private set; }

    /// <summary>The app's own deep copy of <see cref="Merged"/>, made on demand. Comparing the two shows whether the app assigned to it.</summary>
    public object Updated => _updated ??= _entity.Shape.Copy(Merged, 0);

    /// <summary>For a response, which also shows what a handler put into members that are no columns.</summary>
    public object Latest => _updated ?? Merged;

    public ChangeState State { get; set; }

    /// <summary>There are changes that would be lost.</summary>
    public bool IsPending =>
        State == ChangeState.Refused
        || (State == ChangeState.Open && (Deltas.DeltaObjects.Count > 0 || FindAssigned() is not null));

    public bool Changed(MemberPath path) =>
        _entity.FieldsAlong(path) is { } fields
            ? !fields[^1].Slot.Same(path.Get(Original), path.Get(Merged))
            : !Equals(path.Get(Original), path.Get(Merged));

    public void Set(MemberPath path, object? value)
    {
        RequireSavable();
        if (!path.Members.All(m => m.HasStorage) || _map.ColumnOf(path.Name) is { IsAssignable: false })
        {
            throw new ArgumentException(
                $"'{path.Name}' is a key, a version, generated or computed, so it cannot be set.",
                nameof(path)
            );
        }

        Merged = DeltaApplier.Apply(
            _entity.Shape.Model,
            Merged,
            [new DeltaObject(new DeltaLabel(path.Name, null), null, value)]
        );
        var root = _entity.Fields.All[path.Members[0].Index];
        foreach (
            var field in _updated is null ? []
            : _entity.HasLogic ? _entity.Fields.Stored.Where(f => !f.Member!.IsNotMapped).Append(root)
            : [root]
        )
        {
            field.Member!.Restore(_updated!, field.Slot.Copy(field.Get(Merged)));
        }

        Merging.Rediff(
            _entity.HasLogic ? _entity.Leaves : _entity.LeavesByField[root.Index],
            _map,
            Original,
            Merged,
            Deltas.DeltaObjects
        );
    }

    public void RequireSavable()
    {
        if (State != ChangeState.Open)
        {
            throw new InvalidOperationException("The patch is finished: SaveAsync() or Discard() has been called.");
        }

        if (FindAssigned() is { } column)
        {
            throw new InvalidOperationException(
                $"Updated.{column.Path.Name} was changed directly, which saves nothing. Call patch.Set(x => x.{column.Path.Name}, value) instead."
            );
        }
    }

    private ColumnMap? FindAssigned() =>
        _updated is null
            ? null
            : Array.Find(_map.Columns, c => !c.Codec.Same(c.Path.Get(_updated), c.Path.Get(Merged)));
}
