using PatchDelta.Model;
using PatchDelta.Shapes;

namespace PatchDelta.AspNetCore.Dtos;

/// <summary>The app's own way back for one member of a DTO: to a member of the entity, or through an action.</summary>
internal sealed record MemberMap(MemberPath From, MemberPath? To, MapAction? Apply);

/// <summary>The app's code for one member, or for several that then share it.</summary>
/// <param name="run">Gets the entity and the value.</param>
/// <param name="combine">Makes the value of the DTO. Null where it is one member's.</param>
internal sealed class MapAction(Func<object, object?, MapContext, ValueTask> run, Func<object, object?>? combine)
{
    /// <summary>Each call gets a copy of the value, since an action may change what it is given.</summary>
    public ValueTask RunAsync(
        object entity,
        ActionMapping mapping,
        EntityShape dto,
        object changed,
        MapContext context
    ) =>
        run(
            entity,
            combine is null ? mapping.Slot.Copy(mapping.From.Get(changed)) : combine(dto.Shape.Copy(changed, 0)),
            context
        );
}
