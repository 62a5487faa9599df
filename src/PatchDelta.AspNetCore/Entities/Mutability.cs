using System.Reflection;
using PatchDelta.Model;
using PatchDelta.Values;

namespace PatchDelta.AspNetCore.Entities;

/// <summary>Tells which types' values can change after they are made.</summary>
internal static class Mutability
{
    public static bool CanChangeInPlace(Type type) => CanChangeInPlace(type, []);

    private static bool CanChangeInPlace(Type declared, HashSet<Type> seen)
    {
        var type = Nullable.GetUnderlyingType(declared) ?? declared;
        if (type.IsArray || type.IsInterface)
        {
            return true;
        }

        var isKnownFixed = Scalars.Supports(type) || type == typeof(Uri);
        if (isKnownFixed || !seen.Add(type))
        {
            return false;
        }

        // A struct is copied with its fields, so only what they refer to can be shared.
        return Accessors
            .FieldsOf(type)
            .Any(field => IsAssignableInPlace(type, field) || CanChangeInPlace(field.FieldType, seen));
    }

    private static bool IsAssignableInPlace(Type owner, FieldInfo field) => !owner.IsValueType && !field.IsInitOnly;
}
