using PatchDelta.Model;
using PatchDelta.Shapes;
using PatchDelta.Values;
using PatchDelta.Writes;

namespace PatchDelta.AspNetCore.Dtos;

/// <summary>
/// Carries a change of a DTO's value over to the entity's value for it. It changes no value in place, and what did not
/// change in the DTO stays as the entity has it.
/// </summary>
internal abstract class ValueMapper
{
    /// <summary>The entity's new value.</summary>
    /// <param name="current">The entity's value now.</param>
    /// <param name="before">The DTO's value for <paramref name="current"/>.</param>
    /// <param name="after">The DTO's new value.</param>
    /// <param name="place">Where in the DTO that is, and where faults go.</param>
    public abstract object? Apply(object? current, object? before, object after, DtoLocation place);

    /// <summary>
    /// Whether the DTO's value is a projection of the entity's, as far as the two have members in common.
    /// </summary>
    public abstract bool Shows(object? shown, object? held);

    /// <summary>The same for any two values of which one <see cref="Shows"/> the other.</summary>
    public virtual int HashOf(object? value, bool isDto) => 0;

    /// <summary>The objects in a value that a projection would pass on as they are.</summary>
    public virtual IEnumerable<object> InstancesIn(object? value, bool isDto) => [];

    /// <summary>
    /// Whether the entity's value holds something that the DTO does not show or may not change, which clearing it
    /// would destroy.
    /// </summary>
    public virtual bool HoldsGuarded(object? shown, object held) => false;

    /// <summary>As <see cref="Apply"/>, also for null.</summary>
    public object? ApplyTo(Nullability target, object? current, object? before, object? after, DtoLocation place)
    {
        if (after is not null)
        {
            return Apply(current, before, after, place);
        }

        if (!target.AllowsNull)
        {
            place.Fail(Problem.Null);
            return current;
        }

        if (current is not null && !place.MayClear(place.Path) && HoldsGuarded(before, current))
        {
            place.Fail(ValueSlot.Guarded);
            return current;
        }

        return null;
    }
}

/// <summary>A place in a DTO, by its C# path.</summary>
internal readonly record struct DtoLocation(string Path, List<MemberError> Faults, Func<string, bool> MayClear)
{
    /// <summary>It is in a list or a dictionary, where an allow-list cannot name a member.</summary>
    public bool IsInItem => Path.Contains('[', StringComparison.Ordinal);

    public DtoLocation this[Member member] => this with { Path = $"{Path}.{member.Name}" };

    public DtoLocation this[object index] => this with { Path = FormattableString.Invariant($"{Path}[{index}]") };

    public void Fail(Problem problem) => Faults.Add(new MemberError(Path, problem));
}

/// <summary>A value that both have in one type, or that the entity wraps in a typed id.</summary>
internal sealed class ScalarMapper(ValueSlot slot, TypedId? wrapper) : ValueMapper
{
    public override object? Apply(object? current, object? before, object after, DtoLocation place) =>
        wrapper is null ? slot.Copy(after) : wrapper.Wrap(after);

    public override bool Shows(object? shown, object? held) => slot.Same(shown, Unwrapped(held));

    public override int HashOf(object? value, bool isDto)
    {
        var plain = isDto ? value : Unwrapped(value);
        var hasOwnHash = plain is not (null or byte[]) && Scalars.Supports(plain.GetType());
        return hasOwnHash ? KeyedHash.Of(plain!).GetHashCode() : 0;
    }

    // Empty text is one object for all.
    public override IEnumerable<object> InstancesIn(object? value, bool isDto) =>
        value is string { Length: > 0 } or byte[] ? [value] : [];

    private object? Unwrapped(object? held) => held is null || wrapper is null ? held : wrapper.Unwrap(held);
}
