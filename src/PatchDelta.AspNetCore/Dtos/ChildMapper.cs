using PatchDelta.AspNetCore.Entities;
using PatchDelta.AspNetCore.Stores;
using PatchDelta.Model;
using PatchDelta.Shapes;
using PatchDelta.Values;
using PatchDelta.Writes;

namespace PatchDelta.AspNetCore.Dtos;

/// <summary>Takes one item of a DTO's list back to its child entity, by name. It serves one item.</summary>
internal sealed class ChildMapper(DtoMapping mapping)
{
    /// <summary>By the item's own members.</summary>
    public List<MemberError> Faults { get; } = [];

    /// <summary>What was given to the child's setters.</summary>
    public List<DeltaObject> Assigned { get; } = [];

    /// <summary>A changed copy of the child. Null if that refuses a value.</summary>
    public async ValueTask<object?> ChangeAsync(object child, object before, object after)
    {
        var changes = new ChangeSet(mapping.Entity, mapping.EntityStorage, child, [], new DeltaGroup());
        var editor = new EntityEditor(mapping, new RecordedEntity(child, Assigned), changes);
        Faults.AddRange(await editor.ApplyAsync(before, after, mapping.Clearable.Contains).ConfigureAwait(false));
        var copy = ObjectCopier.CopyShallowly(changes.Edit());
        CopyHistory.Derive(copy, child);
        return Faults.Count == 0 ? copy : null;
    }

    /// <summary>A new child. Null if its type refuses the values.</summary>
    /// <param name="item">The DTO.</param>
    /// <param name="isSent">Whether the client sent a member. Any other counts only if the DTO gives it a value.</param>
    /// <param name="isWritable">Whether the client may write a member.</param>
    public object? Create(object item, Func<JsonField, bool> isSent, Func<JsonField, bool> isWritable)
    {
        var values = new List<(Member Member, object? Value)>();
        foreach (var field in mapping.Dto.Fields.Stored.Where(isWritable))
        {
            var value = field.Get(item);
            if (
                mapping.Entity.Shape.Model.Find(field.Member!.Name) is { } member
                && (isSent(field) || !field.IsDefault(value))
            )
            {
                values.Add((member, ValueFor(member, value)));
            }
        }

        var lost = mapping.UnmappableMembers.Where(member =>
            member.IsWritten(mapping.Dto.Shape.TryCreateBlank() ?? item, item)
        );
        Faults.AddRange(lost.Select(member => new MemberError(member.Name, Problem.ReadOnly)));
        try
        {
            return Faults.Count == 0 ? ObjectEdit.Create(mapping.Entity.Shape.Model, values) : null;
        }
        catch (Exception e) when (Problem.IsRefusal(e))
        {
            Faults.Add(new MemberError("", mapping.Entity.Shape.ProblemOf(e)));
            return null;
        }
    }

    /// <summary>A key has no way back, since it never changes, and needs none.</summary>
    private object? ValueFor(Member member, object? value) =>
        mapping.Mappings.OfType<MemberMapping>().FirstOrDefault(way => way.To.Name == member.Name) is { } known
            ? known.Mapper.ApplyTo(
                member.Nullability,
                null,
                null,
                value,
                new DtoLocation(member.Name, Faults, _ => false)
            )
            : KeyConversion.To(member.Type, value);

    /// <summary>A store that tracks the child must give the same values to that object's setters.</summary>
    private sealed class RecordedEntity(object child, List<DeltaObject> assigned) : LoadedEntity(child)
    {
        public override void Assign(ChangeSet changes, Member member, object? value)
        {
            base.Assign(changes, member, value);
            assigned.Add(new DeltaObject(new DeltaLabel(member.Name, null), null, value));
        }

        public override ValueTask<SaveResult> SaveAsync(ChangeSet changes) =>
            throw new NotSupportedException("A child is saved with its parent.");
    }
}
