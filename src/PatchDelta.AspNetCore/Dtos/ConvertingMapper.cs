using System.Reflection;
using Newtonsoft.Json.Linq;
using PatchDelta.Values;

namespace PatchDelta.AspNetCore.Dtos;

/// <summary>A DTO's number that is an enum in the entity, or its plain value that is a value object there.</summary>
internal sealed class ConvertingMapper(Func<object, DtoLocation, object?> convert) : ValueMapper
{
    /// <summary>Null for any other pair of types.</summary>
    public static ConvertingMapper? For(Type shown, Type stored)
    {
        if (stored.IsEnum && Scalars.IsInteger(shown) && Scalars.Create(stored, null) is { } scalar)
        {
            return new((number, place) => ToEnum(scalar, number, place));
        }

        // As Vogen generates it. The method validates the value, and throws if it is not valid.
        var from = stored.GetMethod(
            "From",
            BindingFlags.Public | BindingFlags.Static | BindingFlags.ExactBinding,
            [shown]
        );
        return Scalars.Supports(shown) && from?.ReturnType == stored
            ? new((value, _) => from.Invoke(null, BindingFlags.DoNotWrapExceptions, null, [value], null))
            : null;
    }

    public override object? Apply(object? current, object? before, object after, DtoLocation place) =>
        convert(after, place) ?? current;

    /// <summary>It serves only a member that is named, and none of those is in a list whose items must be traced.</summary>
    public override bool Shows(object? shown, object? held) => true;

    private static object? ToEnum(Scalar scalar, object number, DtoLocation place)
    {
        if (scalar.ReadBoxed(new JValue(number), out var member) is not { } problem)
        {
            return member;
        }

        // The engine's message lists the entity's names, which the API does not show.
        place.Fail(problem with { Message = "Must be one of the defined numbers." });
        return null;
    }
}
