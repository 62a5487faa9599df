using System.Reflection;

namespace PatchDelta.Model;

/// <summary>What nullable annotations say of a value and of its items. Unannotated code allows null.</summary>
internal sealed record Nullability(bool AllowsNull, Nullability? ItemOrUnknown = null)
{
    public static readonly Nullability Unknown = new(true);

    /// <summary>Of a list's items or a dictionary's values.</summary>
    public Nullability Item => ItemOrUnknown ?? Unknown;

#if NET
    public static Nullability Of(PropertyInfo property)
    {
        var info = new NullabilityInfoContext().Create(property);
        return From(info, property.CanWrite ? info.WriteState : info.ReadState);
    }

    private static Nullability From(NullabilityInfo info, NullabilityState state)
    {
        var item = info.ElementType ?? info.GenericTypeArguments.LastOrDefault();
        return new(state != NullabilityState.NotNull, item is null ? null : From(item, item.ReadState));
    }
#else
    // NullabilityInfoContext is not in netstandard2.0, so this reads the compiler's marks itself: 1 is "not null".
    public static Nullability Of(PropertyInfo property)
    {
        if (property.PropertyType.IsValueType)
        {
            return new(Nullable.GetUnderlyingType(property.PropertyType) is not null);
        }

        var mark = Mark(property, "NullableAttribute");
        for (var type = property.DeclaringType; mark is null && type is not null; type = type.DeclaringType)
        {
            mark = Mark(type, "NullableContextAttribute");
        }

        return new(mark is not (byte)1);
    }

    private static object? Mark(MemberInfo member, string attribute)
    {
        var value = member
            .CustomAttributes.FirstOrDefault(a => a.AttributeType.Name == attribute)
            ?.ConstructorArguments[0]
            .Value;
        return value is IList<CustomAttributeTypedArgument> marks ? marks[0].Value : value;
    }
#endif
}
