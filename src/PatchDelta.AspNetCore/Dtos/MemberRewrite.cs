using PatchDelta.Model;

namespace PatchDelta.AspNetCore.Dtos;

/// <summary>
/// Works out the new value of one member of the entity from all the ways that lead into it. A nested object gets its
/// changes at once, since its constructor may check one against another.
/// </summary>
/// <param name="before">The DTO as it was.</param>
/// <param name="after">The changed DTO.</param>
/// <param name="dto">Where faults go.</param>
internal sealed class MemberRewrite(object before, object after, DtoLocation dto)
{
    /// <summary>Whether a way was refused, so that the value must not be used.</summary>
    public bool HasFailed { get; private set; }

    /// <param name="mappings">They share the member at <paramref name="depth"/>, and lead to it or into it.</param>
    /// <param name="current">The member's value now.</param>
    /// <param name="depth">How many objects lie between the entity and the member.</param>
    public object? Apply(IGrouping<Member, MemberMapping> mappings, object? current, int depth = 0)
    {
        var value = current;
        var left = mappings.ToList();
        var presence = left.OfType<NestedObjectMapping>()
            .FirstOrDefault(mapping => mapping.To.Members.Length == depth + 1);
        var isCreated = presence?.IsAbsent(after) == false;
        if (presence is not null && !isCreated)
        {
            // The DTO's object takes its own members along. One beside it may still lead into the entity's.
            value = Mapper(presence, current);
            left.RemoveAll(mapping => mapping.From.Overlaps(presence.From));
        }

        var own = left.Where(mapping => mapping.To.Members.Length == depth + 1);
        foreach (var mapping in own.Where(mapping => mapping is not NestedObjectMapping))
        {
            value = Mapper(mapping, value);
        }

        var deeper = left.Where(mapping => mapping.To.Members.Length > depth + 1);
        var changed = new List<(Member Member, object? Value)>();
        foreach (var inner in deeper.GroupBy(mapping => mapping.To.Members[depth + 1]))
        {
            var held = value is null ? null : inner.Key.Get(value);
            changed.Add((inner.Key, Apply(inner, held, depth + 1)));
        }

        var isWanted = isCreated || changed.Exists(member => member.Value is not null);
        var staysAsItIs = value is null ? !isWanted : changed.Count == 0;
        if (HasFailed || staysAsItIs)
        {
            return value;
        }

        var model = TypeModel.Of(mappings.Key.ValueType);
        return value is null
            ? ObjectEdit.Create(model, changed)
            : ObjectEdit.With(model, value, changed, isSettled: false);
    }

    private object? Mapper(MemberMapping mapping, object? held)
    {
        var count = dto.Faults.Count;
        var place = dto with { Path = mapping.From.Name };
        var value = mapping.Mapper.ApplyTo(
            mapping.To.Last.Nullability,
            held,
            mapping.From.Get(before),
            mapping.From.Get(after),
            place
        );
        HasFailed |= dto.Faults.Count > count;
        return value;
    }
}
