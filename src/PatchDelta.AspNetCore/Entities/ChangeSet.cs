using Newtonsoft.Json.Linq;
using PatchDelta.Diffing;
using PatchDelta.Model;
using PatchDelta.Shapes;
using PatchDelta.Writes;

namespace PatchDelta.AspNetCore.Entities;

internal enum ChangeState
{
    Open,
    Saved,
    Refused,
    Discarded,
}

/// <summary>
/// An entity and the changes to it. It keeps the deltas and the changed entity in step. The app gets copies of both
/// entities, so that nothing it does to them moves the ground that the changes are measured from.
/// </summary>
internal sealed class ChangeSet
{
    private readonly EntityShape _entity;
    private readonly StorageModel _storage;
    private HandlerCopy? _updated;
    private object? _originalForApp;
    private HashSet<DeltaMember>? _alwaysWritten;
    private bool _takesEdits;

    /// <param name="entity">The entity's type.</param>
    /// <param name="storage">What is kept of it.</param>
    /// <param name="original">The entity as stored.</param>
    /// <param name="body">What the client sent.</param>
    /// <param name="deltas">The changes in it.</param>
    /// <param name="start">A copy with relatives of its own, for the setters. Null if none is needed.</param>
    public ChangeSet(
        EntityShape entity,
        StorageModel storage,
        object original,
        JObject body,
        DeltaGroup deltas,
        object? start = null
    )
    {
        _entity = entity;
        _storage = storage;
        Original = original;
        Body = body;
        Deltas = deltas;
        Sent = entity.HasLogic ? [.. deltas.DeltaObjects] : deltas.DeltaObjects;
        Merged = Merging.Merge(entity, storage, start ?? original, deltas.DeltaObjects, out var rejected);
        Rejected = rejected;
    }

    /// <summary>No store saves it, so the entity is the app's own, which may compare it by reference.</summary>
    public bool BelongsToApp { get; init; }

    /// <summary>The entity is not stored yet, so saving it writes even if there are no deltas.</summary>
    public bool IsNew { get; init; }

    /// <summary>Whether two values are copies of the same related entities, which is no change.</summary>
    public Func<object?, object?, bool>? AreSameRelatives { get; init; }

    /// <summary>Its children and links. Each collection that changes is one delta.</summary>
    public RowCollection[] Collections { get; init; } = [];

    public JObject Body { get; }

    public object Original { get; private set; }

    public DeltaGroup Deltas { get; }

    /// <summary>
    /// The client's deltas before any setter has worked on them. It holds until the app's first change.
    /// </summary>
    public IReadOnlyList<DeltaObject> Sent { get; private set; }

    public bool IsEmpty => Deltas.DeltaObjects.Count == 0;

    /// <summary>The members whose values the entity itself refused.</summary>
    public MemberError[] Rejected { get; }

    /// <summary>The entity with the deltas. It shares its unchanged parts with <see cref="Original"/>.</summary>
    public object Merged { get; private set; }

    /// <summary><see cref="Original"/> for the app.</summary>
    public object OriginalForApp => _originalForApp ??= CopyOriginalForApp();

    /// <summary><see cref="Merged"/> for the app.</summary>
    public object Updated => (_updated ??= new HandlerCopy(_entity, _storage, Merged, Collections)).Entity;

    /// <summary>For a response, which also shows what a handler put into members that are no columns.</summary>
    public object Latest => _updated?.Entity ?? Merged;

    /// <summary>
    /// Where the client sent a withheld or masked value. It counts as changed whether or not it is the stored one.
    /// </summary>
    public IReadOnlyList<List<JsonField>> Guesses { get; set; } = [];

    public ChangeState State { get; set; }

    /// <summary>There are changes that would be lost.</summary>
    public bool IsPending =>
        State switch
        {
            ChangeState.Refused => true,
            ChangeState.Open => IsNew || !IsEmpty || _updated?.HasAssigned(Merged) == true,
            _ => false,
        };

    public bool Changed(MemberPath path)
    {
        if (Guesses.Count > 0 && IsGuessed(path))
        {
            return true;
        }

        if (Array.Exists(Collections, collection => collection.Name == path.Name))
        {
            return Deltas.DeltaObjects.Exists(delta => delta.PropertyName == path.Name);
        }

        var before = path.Get(Original);
        var after = path.Get(Merged);
        if (AreSameRelatives?.Invoke(before, after) == true)
        {
            return false;
        }

        if (_entity.FindDeltaMember(path.Name) is { } leaf)
        {
            return _alwaysWritten?.Contains(leaf) == true || Merging.Differs(leaf, _storage, before, after);
        }

        return _entity.FieldsAlong(path) is { } fields ? !fields[^1].Slot.Same(before, after) : !Equals(before, after);
    }

    private bool IsGuessed(MemberPath path) =>
        Guesses.Any(fields => fields.Zip(path.Members).All(step => step.First.Member?.Name == step.Second.Name));

    /// <summary>Gives the changed entity a collection's items as the client sent them. Call it before the app has a copy.</summary>
    public void SetItems(RowCollection collection, IReadOnlyCollection<object> items, bool isChanged)
    {
        Sent = [.. Sent];
        collection.Property.Set(Merged, items);
        NoteItems(collection, isChanged);
    }

    /// <summary>Has a member count as changed for policies and rules, whatever it holds.</summary>
    public void CountAsChanged(JsonField field) => Guesses = [.. Guesses, [field]];

    /// <summary>Gives the change as a delta.</summary>
    public DeltaObject Set(MemberPath path, object? value)
    {
        RequireOpen();
        RequireSettable(path);
        var before = Merged;
        var set = new DeltaObject(new DeltaLabel(path.Name, null), null, value);
        Merged = DeltaApplier.Apply(_entity.Shape.Model, before, [set]);
        _updated?.Follow(path, before, Merged);

        var leaves = _entity.DeltaMembersByField[path.Members[0].Index];
        Merging.Rediff(
            _entity.HasLogic ? _entity.DeltaMembers : leaves,
            _storage,
            Original,
            Merged,
            Deltas.DeltaObjects
        );
        WriteWhatCannotBeCompared(leaves.Where(leaf => leaf.Path.Overlaps(path)));
        return set;
    }

    /// <summary>The app's copy, whose changes are from now on part of the patch.</summary>
    public object Edit()
    {
        _takesEdits = true;
        return Updated;
    }

    /// <summary>Makes deltas of what the app has changed on the object that <see cref="Edit"/> gave.</summary>
    /// <exception cref="InvalidOperationException">It has changed a key or a generated member.</exception>
    public void TakeEdits()
    {
        if (!_takesEdits)
        {
            return;
        }

        foreach (var member in _storage.Members.Where(member => member is { IsKey: true } or { IsGenerated: true }))
        {
            if (!member.Same(member.Path.Get(Updated), member.Path.Get(Merged)))
            {
                throw new InvalidOperationException(
                    $"'{member.Path.Name}' is a key or is generated by the database, "
                        + "so a change to it cannot be saved. Leave it unchanged."
                );
            }
        }

        Merged = HandlerCopy.Of(_entity, _storage, Updated, Collections);
        Merging.Rediff(_entity.DeltaMembers, _storage, Original, Merged, Deltas.DeltaObjects);
        WriteWhatCannotBeCompared(_entity.DeltaMembers);
        foreach (var collection in Collections)
        {
            NoteItems(collection, new ChildChanges([collection], Original, Merged).AreAny);
        }
    }

    public void RequireSavable()
    {
        RequireOpen();
        TakeEdits();
        if (Array.Find(Collections, collection => _updated?.IsAssigned(collection, Merged) == true) is { } changed)
        {
            throw new InvalidOperationException(
                $"Updated.{changed.Name} was changed directly, which saves nothing. Make the change on patch.Entity<T>() instead."
            );
        }

        if (_updated?.FindAssigned(Merged) is { Path.Name: var name })
        {
            throw new InvalidOperationException(
                $"Updated.{name} was changed directly, and such a change is not saved. "
                    + $"Call patch.Set(x => x.{name}, value) instead."
            );
        }
    }

    private void NoteItems(RowCollection collection, bool isChanged)
    {
        Deltas.DeltaObjects.RemoveAll(delta => delta.PropertyName == collection.Name);
        if (isChanged)
        {
            var (label, property) = (_entity.FindDeltaMember(collection.Name)!.Label, collection.Property);
            Deltas.DeltaObjects.Add(new DeltaObject(label, property.Get(Original), property.Get(Merged)));
        }
    }

    private object CopyOriginalForApp()
    {
        var copy = HandlerCopy.Of(_entity, _storage, Original, Collections);
        if (!BelongsToApp)
        {
            return copy;
        }

        var own = Original;
        Original = copy;
        Merged = HandlerCopy.Of(_entity, _storage, Merged, Collections);
        return own;
    }

    private void RequireOpen()
    {
        if (State != ChangeState.Open)
        {
            throw new InvalidOperationException(
                "The patch is finished, because SaveAsync() or Discard() has already been called. "
                    + "Make all changes first, and then call one of them once."
            );
        }
    }

    private void RequireSettable(MemberPath path)
    {
        if (Array.Exists(Collections, collection => collection.Name == path.Name))
        {
            throw new ArgumentException(
                $"'{path.Name}' holds child rows or links, which Set(…) does not change. Change them on patch.Entity<T>() instead.",
                nameof(path)
            );
        }

        var stored = Array.FindAll(_storage.Members, member => member.Path.Overlaps(path));
        var isFixed = stored.Length > 0 && !stored.Any(member => member.IsAssignable || member.IsSetByApp);
        if (isFixed || !path.Members.All(m => m.HasStorage))
        {
            throw new ArgumentException(
                $"'{path.Name}' cannot be set, because it is a key, a row version, "
                    + "a generated column or a computed property.",
                nameof(path)
            );
        }

        var needsNoColumn = BelongsToApp || _storage.IsLeftOut(path.Name);
        var isKept = stored.Length > 0 && !_storage.Unsaved.Contains(path.Name);
        if (!isKept && !needsNoColumn)
        {
            throw new ArgumentException(
                $"'{path.Name}' is not mapped to the database, so its value would be lost. "
                    + "Map it to a column, or mark it [NotMapped] if it is only for the response.",
                nameof(path)
            );
        }
    }

    /// <summary>
    /// An object that only the app's converter understands cannot be copied, so the app may have changed the very one
    /// that was loaded. It is written whenever it is set.
    /// </summary>
    private void WriteWhatCannotBeCompared(IEnumerable<DeltaMember> set)
    {
        _alwaysWritten ??= [];
        _alwaysWritten.UnionWith(set.Where(leaf => _storage.Find(leaf.Path.Name) is { CanChangeUnseen: true }));
        foreach (var leaf in _alwaysWritten.Where(l => !Deltas.DeltaObjects.Exists(d => d.PropertyName == l.Path.Name)))
        {
            var before = leaf.Path.Get(Original);
            var after = leaf.Path.Get(Merged);
            if (before is not null || after is not null)
            {
                Deltas.DeltaObjects.Add(new DeltaObject(leaf.Label, before, after));
            }
        }
    }
}
