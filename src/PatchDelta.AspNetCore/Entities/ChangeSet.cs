using Newtonsoft.Json.Linq;
using PatchDelta.Diffing;
using PatchDelta.Model;
using PatchDelta.Shapes;

namespace PatchDelta.AspNetCore.Entities;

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
    private readonly StorageModel _storage;
    private object? _updated;

    public ChangeSet(EntityShape entity, StorageModel storage, object original, JObject body, DeltaGroup deltas)
    {
        _entity = entity;
        _storage = storage;
        Original = original;
        Body = body;
        Deltas = deltas;
        Merged = Merging.Merge(entity, storage, original, deltas.DeltaObjects, out var rejected);
        Rejected = rejected;
    }

    public JObject Body { get; }

    public object Original { get; }

    public DeltaGroup Deltas { get; }

    public bool IsEmpty => Deltas.DeltaObjects.Count == 0;

    /// <summary>The names of the members whose values the entity itself refused.</summary>
    public string[] Rejected { get; }

    /// <summary>The entity with the deltas. It shares its unchanged parts with <see cref="Original"/>.</summary>
    public object Merged { get; private set; }

    /// <summary>
    /// The app's own deep copy of <see cref="Merged"/>, made on demand. Comparing the two shows whether the app
    /// assigned to it.
    /// </summary>
    public object Updated => _updated ??= _entity.Shape.Copy(Merged, 0);

    /// <summary>For a response, which also shows what a handler put into members that are no columns.</summary>
    public object Latest => _updated ?? Merged;

    public ChangeState State { get; set; }

    /// <summary>There are changes that would be lost.</summary>
    public bool IsPending =>
        State switch
        {
            ChangeState.Refused => true,
            ChangeState.Open => !IsEmpty || FindAssigned() is not null,
            _ => false,
        };

    public bool Changed(MemberPath path)
    {
        var before = path.Get(Original);
        var after = path.Get(Merged);
        return _entity.FieldsAlong(path) is { } fields ? !fields[^1].Slot.Same(before, after) : !Equals(before, after);
    }

    public void Set(MemberPath path, object? value)
    {
        RequireSavable();
        if (!path.Members.All(m => m.HasStorage) || _storage.Find(path.Name) is { IsAssignable: false })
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
        if (_updated is not null)
        {
            Refresh(_updated, root);
        }

        var affected = _entity.HasLogic ? _entity.Leaves : _entity.LeavesByField[root.Index];
        Merging.Rediff(affected, _storage, Original, Merged, Deltas.DeltaObjects);
    }

    public void RequireSavable()
    {
        if (State != ChangeState.Open)
        {
            throw new InvalidOperationException("The patch is finished: SaveAsync() or Discard() has been called.");
        }

        if (FindAssigned() is { Path.Name: var name })
        {
            throw new InvalidOperationException(
                $"Updated.{name} was changed directly, which saves nothing. Call patch.Set(x => x.{name}, value) instead."
            );
        }
    }

    /// <summary>Brings the app's copy up to date. A setter with a body may have changed any stored member.</summary>
    private void Refresh(object updated, Field changed)
    {
        var fields = _entity.HasLogic
            ? _entity.Fields.Stored.Where(f => !f.Member!.IsNotMapped).Append(changed)
            : [changed];
        foreach (var field in fields)
        {
            field.Member!.Restore(updated, field.Slot.Copy(field.Get(Merged)));
        }
    }

    private StoredMember? FindAssigned() =>
        _updated is null ? null : Array.Find(_storage.Members, m => !m.Same(m.Path.Get(_updated), m.Path.Get(Merged)));
}
