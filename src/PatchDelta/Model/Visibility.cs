using System.Reflection;
using System.Runtime.Serialization;
using Newtonsoft.Json;
using PatchDelta.Values;

namespace PatchDelta.Model;

/// <summary>
/// Whether the attributes of either serializer keep a member out of JSON. Both count whichever one the app uses,
/// because the wrong <c>using</c> line must not expose a password hash.
/// </summary>
internal static class Visibility
{
    // "return false" as the compiler writes it, optimized and not. Both are pinned by
    // GuessTests.A_ShouldSerialize_that_is_false_hides_its_member_as_an_expression_and_as_a_block.
    private static readonly byte[][] ReturnFalse =
    [
        [0x16, 0x2A],
        [0x00, 0x16, 0x0A, 0x2B, 0x00, 0x06, 0x2A],
    ];

    public static bool IsHidden(Type owner, MemberInfo member) =>
        IsHidden(owner, Attribute.GetCustomAttributes(member, inherit: true));

    public static bool IsHidden(Type owner, IReadOnlyList<Attribute> attributes)
    {
        if (attributes.Any(Hides))
        {
            return true;
        }

        return IsOptIn(owner) && !attributes.Any(OptsIn);
    }

    /// <summary>
    /// Whether a <c>ShouldSerialize</c> condition is just <c>false</c>, which is a common way to hide a member.
    /// </summary>
    public static bool IsNever(MethodInfo? condition)
    {
        // A dynamic method has no declaring type, and its body cannot be read.
        if (condition?.DeclaringType is null)
        {
            return false;
        }

        var code = condition.GetMethodBody()?.GetILAsByteArray();
        return code is not null && ReturnFalse.Any(form => form.SequenceEqual(code));
    }

    /// <summary>Whether the member has a <c>ShouldSerialize</c> method that is just <c>false</c>.</summary>
    public static bool IsNeverByConvention(Type? owner, string? member) =>
        IsNever(owner?.GetMethod("ShouldSerialize" + member, []));

    /// <summary>
    /// Whether Newtonsoft.Json ignores it for an attribute on its namesake in an interface or a <c>[MetadataType]</c>
    /// class.
    /// </summary>
    public static bool IsIgnoredByNamesake(MemberInfo member)
    {
        if (member is not PropertyInfo { DeclaringType: { } owner } property)
        {
            return false;
        }

        return owner
            .GetInterfaces()
            .Append(MetadataClasses.OfAnnotations(owner))
            .SelectMany(other => other?.GetProperties() ?? [])
            .Where(namesake => namesake.Name == property.Name && namesake.PropertyType == property.PropertyType)
            .SelectMany(namesake => namesake.GetCustomAttributes())
            .Any(attribute => attribute is JsonIgnoreAttribute or IgnoreDataMemberAttribute);
    }

    /// <summary>System.Text.Json writes it but does not read it.</summary>
    public static bool IsOutputOnly(Member member) =>
        member.Attributes.Any(a => SystemTextAttributes.IgnoreCondition(a) == "WhenReading");

    public static bool Hides(Attribute attribute)
    {
        if (attribute is JsonIgnoreAttribute or IgnoreDataMemberAttribute)
        {
            return true;
        }

        return SystemTextAttributes.IgnoreCondition(attribute) is "Always" or "WhenWriting";
    }

    private static bool OptsIn(Attribute attribute) =>
        attribute is JsonPropertyAttribute or JsonRequiredAttribute or DataMemberAttribute;

    private static bool IsOptIn(Type? type)
    {
        if (type is null)
        {
            return false;
        }

        if (type.GetCustomAttribute<JsonObjectAttribute>(inherit: false) is { } json)
        {
            return json.MemberSerialization == MemberSerialization.OptIn;
        }

        return type.IsDefined(typeof(DataContractAttribute), inherit: false) || IsOptIn(type.BaseType);
    }
}
