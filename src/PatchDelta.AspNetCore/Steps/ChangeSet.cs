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
        try
        {
            Merged = Apply(original, deltas.DeltaObjects);
        }
        catch (ArgumentException)
        {
            Rejected = [.. deltas.DeltaObjects.GroupBy(d => d.PropertyName.Split('.')[0]).Where(member => !CanApply(member)).SelectMany(member => member)];
            deltas.DeltaObjects.RemoveAll(Rejected.Contains);
            Merged = Apply(original, deltas.DeltaObjects);
        }

        TakeWhatSettersKept();
    }

    public JObject Body { get; }

    public object Original { get; }

    public DeltaGroup Deltas { get; }

    /// <summary>The deltas that a setter or a constructor threw an <see cref="ArgumentException"/> for.</summary>
    public DeltaObject[] Rejected { get; } = [];

    /// <summary>The entity with the deltas. It shares its unchanged parts with <see cref="Original"/>.</summary>
    public object Merged { get; private set; }

    /// <summary>The app's own deep copy of <see cref="Merged"/>, made on demand. Comparing the two shows whether the app assigned to it.</summary>
    public object Updated => _updated ??= _entity.Shape.Copy(Merged, 0);

    /// <summary>For a response, which also shows what a handler put into members that are no columns.</summary>
    public object Latest => _updated ?? Merged;

    public ChangeState State { get; set; }

    /// <summary>There are changes that would be lost.</summary>
    public bool IsPending => State == ChangeState.Refused || (State == ChangeState.Open && (Deltas.DeltaObjects.Count > 0 || FindAssigned() is not null));

    public bool Changed(MemberPath path) => _entity.FieldsAlong(path) is { } fields
        ? !fields[^1].Slot.Same(path.Get(Original), path.Get(Merged))
        : !Equals(path.Get(Original), path.Get(Merged));

    public void Set(MemberPath path, object? value)
    {
        RequireOpen();
        if (!path.Members.All(m => m.HasStorage) || _map.ColumnOf(path.Name) is { IsAssignable: false })
        {
            throw new ArgumentException($"'{path.Name}' is a key, a version, generated or computed, so it cannot be set.", nameof(path));
        }

        Merged = Apply(Merged, [new DeltaObject(new DeltaLabel(path.Name, null), null, value)]);
        var root = _entity.Fields.All[path.Members[0].Index];
        if (_updated is not null)
        {
            root.Member!.Set(_updated, root.Slot.Copy(root.Get(Merged)));
        }

        foreach (var leaf in _entity.LeavesByField[root.Index].Where(l => l.Last.IsStored || _map.ColumnOf(l.Path.Name) is not null))
        {
            var (before, after) = (leaf.Path.Get(Original), leaf.Path.Get(Merged));
            Deltas.DeltaObjects.RemoveAll(d => d.PropertyName == leaf.Path.Name);
            if (!leaf.Last.Slot.Same(before, after))
            {
                Deltas.DeltaObjects.Add(new DeltaObject(leaf.Label, before, after));
            }
        }
    }

    public void RequireSavable()
    {
        RequireOpen();
        if (FindAssigned() is { } column)
        {
            throw new InvalidOperationException($"Updated.{column.Path.Name} was changed directly, which saves nothing. Call patch.Set(x => x.{column.Path.Name}, value) instead.");
        }
    }

    private void RequireOpen()
    {
        if (State != ChangeState.Open)
        {
            throw new InvalidOperationException("The patch is finished: SaveAsync() or Discard() has been called.");
        }
    }

    private ColumnMap? FindAssigned() => _updated is null ? null : Array.Find(_map.Columns, c => !c.Codec.Same(c.Path.Get(_updated), c.Path.Get(Merged)));

    private object Apply(object entity, IEnumerable<DeltaObject> deltas) => DeltaApplier.Apply(_entity.Shape.Model, entity, deltas);

    private bool CanApply(IEnumerable<DeltaObject> deltas)
    {
        try
        {
            return Apply(Original, deltas) is not null;
        }
        catch (ArgumentException)
        {
            return false;
        }
    }

    /// <summary>A setter may trim or round its value. What is validated is what it kept, so that is also what is stored.</summary>
    private void TakeWhatSettersKept()
    {
        var deltas = Deltas.DeltaObjects;
        for (var i = deltas.Count - 1; i >= 0; i--)
        {
            if (_entity.FindLeaf(deltas[i].PropertyName) is { Last: { IsStored: true, Slot: var slot } } leaf && leaf.Path.Get(Merged) is var kept && !slot.Same(kept, deltas[i].NewValue))
            {
                deltas[i].NewValue = kept;
                if (slot.Same(kept, deltas[i].OriginalValue))
                {
                    deltas.RemoveAt(i);
                }
            }
        }
    }
}
