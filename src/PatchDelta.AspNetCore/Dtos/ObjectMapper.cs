using System.Collections;
using PatchDelta.Model;
using PatchDelta.Shapes;
using PatchDelta.Values;

namespace PatchDelta.AspNetCore.Dtos;

/// <summary>A nested object, member by member.</summary>
internal sealed class ObjectMapper(ObjectShape dto, TypeModel entity) : ValueMapper
{
    /// <summary>Filled in after construction, since a type can contain itself.</summary>
    public List<Part> Parts { get; } = [];

    /// <summary>The stored members of the entity's object that the DTO's lacks, or may not change.</summary>
    public List<Member> Guarded { get; } = [];

    /// <summary>The DTO holds the entity's own type, so its values have been through that type's setters.</summary>
    private bool IsSameType => dto.Type == entity.Type;

    public override object? Apply(object? current, object? before, object after, DtoLocation place)
    {
        var changed = new List<(Member Member, object? Value)>();
        foreach (var part in Parts)
        {
            var old = before is null ? null : part.From.Get(before);
            var value = part.From.Get(after);
            var isNew = before is null || current is null;
            var isUntouched = isNew ? IsLeftToEntity(part.Field, value, place) : part.Field.Slot.Same(old, value);
            if (isUntouched)
            {
                continue;
            }

            // A member that no client can write has its value from a setter or a handler.
            var isFromApp = !part.Field.IsOpen && !(isNew && dto.IsBlank(part.Field, value));
            var isCarried = part.IsWritable || (part.IsStored && isFromApp);
            if (isCarried && part is { To: { } target, Mapper: { } transfer })
            {
                var held = current is null ? null : target.Get(current);
                changed.Add((target, transfer.ApplyTo(target.Nullability, held, old, value, place[part.From])));
            }
            else if (part.Field.IsOpen && !(isNew && dto.IsBlank(part.Field, value)))
            {
                place[part.From].Fail(Problem.ReadOnly);
            }
        }

        return current is null ? Create(after, changed) : ObjectEdit.With(entity, current, changed, IsSameType);
    }

    public override bool Shows(object? shown, object? held)
    {
        if (shown is null || held is null)
        {
            return shown is null && held is null;
        }

        return Parts.TrueForAll(part =>
            part is not { To: { } to, Mapper: { } transfer } || transfer.Shows(part.From.Get(shown), to.Get(held))
        );
    }

    public override int HashOf(object? value, bool isDto)
    {
        if (value is null)
        {
            return 0;
        }

        var hash = new HashCode();
        foreach (var part in Parts)
        {
            if (part is { To: { } to, Mapper: ScalarMapper transfer })
            {
                hash.Add(transfer.HashOf((isDto ? part.From : to).Get(value), isDto));
            }
        }

        return hash.ToHashCode();
    }

    public override IEnumerable<object> InstancesIn(object? value, bool isDto)
    {
        if (value is null)
        {
            yield break;
        }

        if (IsSameType && !entity.Type.IsValueType)
        {
            yield return CopyHistory.RootOf(value);
        }

        foreach (var part in Parts)
        {
            if (part is not { To: { } to, Mapper: { } transfer })
            {
                continue;
            }

            foreach (var instance in transfer.InstancesIn((isDto ? part.From : to).Get(value), isDto))
            {
                yield return instance;
            }
        }
    }

    public override bool HoldsGuarded(object? shown, object held)
    {
        var blank = Guarded.Count == 0 ? null : ObjectEdit.TryCreateBlank(entity);
        return Guarded.Exists(member => !IsInitial(member, member.Get(held), blank))
            || Parts.Exists(part => HoldsGuarded(part, shown, held));
    }

    /// <summary>In a new object, an empty member that no client can write says nothing of the entity's value.</summary>
    private static bool IsLeftToEntity(JsonField field, object? value, DtoLocation place)
    {
        var mayBeSent = place.IsInItem ? field.IsOpen : field.CanBeNamed;
        return !mayBeSent && field.IsDefault(value);
    }

    private static bool HoldsGuarded(Part part, object? shown, object held)
    {
        if (part is not { To: { } to, Mapper: { } transfer } || to.Get(held) is not { } inner)
        {
            return false;
        }

        return transfer.HoldsGuarded(shown is null ? null : part.From.Get(shown), inner);
    }

    private static bool IsInitial(Member member, object? value, object? blank)
    {
        if (value is null or "" or ICollection { Count: 0 })
        {
            return true;
        }

        return value.Equals(member.Default) || (blank is not null && value.Equals(member.Get(blank)));
    }

    private object Create(object after, List<(Member Member, object? Value)> changed) =>
        IsSameType ? dto.Copy(after, 0) : ObjectEdit.Create(entity, changed);

    /// <summary>A member of the DTO's object, and the entity's member of the same name, if it has one.</summary>
    public sealed record Part(JsonField Field, Member From, Member? To, ValueMapper? Mapper, bool IsWritable)
    {
        /// <summary>The entity keeps it, even if no client may change it.</summary>
        public bool IsStored { get; init; }
    }
}
