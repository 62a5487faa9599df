using System.Reflection;

namespace PatchDelta.Model;

/// <summary>
/// Finds the attributes that a generated class keeps on another, which it names in <c>[ModelMetadataType]</c> or
/// <c>[MetadataType]</c>.
/// </summary>
internal static class MetadataClasses
{
    /// <summary>The type's own, and those on its metadata classes.</summary>
    public static IEnumerable<Attribute> AttributesOf(Type type) =>
        type.GetCustomAttributes().Concat(ClassesOf(type).SelectMany(metadata => metadata.GetCustomAttributes()));

    /// <summary>The member's own, and those on its namesakes.</summary>
    public static IEnumerable<Attribute> AttributesOf(Type owner, Member member) =>
        member.Attributes.Concat(OnNamesakes(owner, member.Name));

    public static IEnumerable<Attribute> OnNamesakes(Type owner, string member) =>
        ClassesOf(owner)
            .SelectMany(metadata => metadata.GetMember(member))
            .SelectMany(namesake => namesake.GetCustomAttributes());

    /// <summary>The class in <c>[MetadataType]</c>.</summary>
    public static Type? OfAnnotations(Type type) =>
        NamedBy(type, "System.ComponentModel.DataAnnotations.MetadataTypeAttribute", "MetadataClassType");

    private static Type? OfMvc(Type type) =>
        NamedBy(type, "Microsoft.AspNetCore.Mvc.ModelMetadataTypeAttribute", "MetadataType");

    private static IEnumerable<Type> ClassesOf(Type type) =>
        new[] { OfMvc(type), OfAnnotations(type) }.OfType<Type>().Distinct().Where(metadata => metadata != type);

    // By name, because this package refers to neither attribute's assembly.
    private static Type? NamedBy(Type type, string attributeName, string property)
    {
        var attribute = type.GetCustomAttributes().FirstOrDefault(a => IsOrExtends(a.GetType(), attributeName));
        return attribute?.GetType().GetProperty(property)?.GetValue(attribute) as Type;
    }

    private static bool IsOrExtends(Type? type, string name) =>
        type is not null && (type.FullName == name || IsOrExtends(type.BaseType, name));
}
