using PatchDelta.Model;
using PatchDelta.Shapes;

namespace PatchDelta.AspNetCore.Dtos;

/// <summary>
/// A nested member of a DTO that has no way back, although others in its object have. The allow-list leaves it open,
/// since closing it there would keep the object from being cleared.
/// </summary>
internal sealed class UnmappableMember(MemberPath path, ObjectShape owner)
{
    private readonly MemberPath _toOwner = new(path.Members[..^1]);
    private readonly JsonField _field = owner.Fields.All[path.Last.Index];

    public string Name => path.Name;

    /// <summary>Whether the changed DTO has a value for it that would be lost.</summary>
    public bool IsWritten(object before, object after)
    {
        if (!_field.IsOpen || _toOwner.Get(after) is not { } changed)
        {
            return false;
        }

        var value = _field.Get(changed);
        return _toOwner.Get(before) is { } shown
            ? !_field.Slot.Same(_field.Get(shown), value)
            : !owner.IsBlank(_field, value);
    }
}
