using PatchDelta.Json;

namespace PatchDelta.Shapes;

/// <summary>Finds the values in an object that keep a client from clearing it or moving it.</summary>
internal static class ProtectedValues
{
    /// <summary>
    /// Whether a member that the client may not write has a value of its own, which clearing the object would destroy.
    /// </summary>
    public static bool AreHeld(ObjectShape shape, object value, WriteAccess access, int depth) =>
        HoldsClosed(shape, value, access, false, depth);

    /// <summary>As <see cref="AreHeld"/>, for the members that are not hidden.</summary>
    public static bool AreShown(ObjectShape shape, object value, WriteAccess access, int depth) =>
        HoldsClosed(shape, value, access, true, depth);

    private static bool HoldsClosed(ObjectShape shape, object value, WriteAccess access, bool isVisibleOnly, int depth)
    {
        var blank = shape.TryCreateBlank();
        foreach (var field in shape.Fields.Stored)
        {
            var isUnguarded = field.Member!.IsNotMapped || field.NeedsName;
            var isPassedOver = isUnguarded || (isVisibleOnly && field.IsHidden);
            if (isPassedOver || field.Get(value) is not { } held)
            {
                continue;
            }

            var inner = access.For(field);
            if (inner.IsClosed)
            {
                var isInitial = blank is not null && field.Slot.Same(held, field.Get(blank), depth);
                if (!isInitial && !field.IsDefault(held))
                {
                    return true;
                }
            }
            else if (field.Slot.Shape is ObjectShape members && (isVisibleOnly || !inner.ClearsGuarded))
            {
                if (HoldsClosed(members, held, inner, isVisibleOnly, JsonContent.Descend(depth)))
                {
                    return true;
                }
            }
        }

        return false;
    }
}
