using System.Collections.Concurrent;
using System.Globalization;
using PatchDelta.Model;
using PatchDelta.Values;

namespace PatchDelta.AspNetCore.Entities;

/// <summary>Takes a key's value between the types that a DTO, a foreign key and the key itself may give it.</summary>
internal static class KeyConversion
{
    private static readonly ConcurrentDictionary<Type, TypedId?> TypedIds = new();

    public static bool Exists(Type from, Type to)
    {
        var (source, target) = (PlainTypeOf(from), PlainTypeOf(to));
        return source == target || (Scalars.IsInteger(source) && Scalars.IsInteger(target));
    }

    /// <summary>Null if the type has no such value.</summary>
    public static object? To(Type type, object? value)
    {
        if (value is null || type.IsInstanceOfType(value))
        {
            return value;
        }

        try
        {
            var plain = IdOf(value.GetType())?.Unwrap(value) ?? value;
            var converted = Convert.ChangeType(plain, PlainTypeOf(type), CultureInfo.InvariantCulture);
            return IdOf(type)?.Wrap(converted) ?? converted;
        }
        catch (Exception e) when (Problem.IsRefusal(e))
        {
            return null;
        }
    }

    private static Type PlainTypeOf(Type type) => IdOf(type)?.InnerType ?? Nullable.GetUnderlyingType(type) ?? type;

    private static TypedId? IdOf(Type type) => TypedIds.GetOrAdd(Nullable.GetUnderlyingType(type) ?? type, TypedId.Of);
}
