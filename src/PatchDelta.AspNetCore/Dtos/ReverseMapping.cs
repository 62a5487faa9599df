using PatchDelta.Model;
using PatchDelta.Shapes;

namespace PatchDelta.AspNetCore.Dtos;

/// <summary>How the changes of one member of a DTO reach the entity.</summary>
/// <param name="From">The DTO's member.</param>
/// <param name="Slot">Compares and copies its values.</param>
internal abstract record ReverseMapping(MemberPath From, ValueSlot Slot)
{
    public virtual bool IsTaken(object before, object after) => !Slot.Same(From.Get(before), From.Get(after));
}

/// <summary>To a member of the entity.</summary>
internal record MemberMapping(MemberPath From, ValueSlot Slot, MemberPath To, ValueMapper Mapper)
    : ReverseMapping(From, Slot);

/// <summary>Clears or creates a nested object whose members have ways of their own.</summary>
internal sealed record NestedObjectMapping(MemberPath From, ValueSlot Slot, MemberPath To, ValueMapper Mapper)
    : MemberMapping(From, Slot, To, Mapper)
{
    /// <summary>The ways of those of its members that a client can send.</summary>
    public MemberMapping[] Members { get; init; } = [];

    public override bool IsTaken(object before, object after) => IsAbsent(before) != IsAbsent(after);

    public bool IsAbsent(object dto) => From.Get(dto) is null;
}

/// <summary>Through the app's code.</summary>
internal sealed record ActionMapping(MemberPath From, ValueSlot Slot, MapAction Apply) : ReverseMapping(From, Slot);
