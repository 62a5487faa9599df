using System.ComponentModel.DataAnnotations;
using System.Reflection;
using Microsoft.AspNetCore.Mvc;
using PatchDelta.Model;

namespace PatchDelta.AspNetCore.Validation;

/// <summary>
/// Adds the attributes that a generated class keeps on another, which it names in <c>[ModelMetadataType]</c> or
/// <c>[MetadataType]</c>.
/// </summary>
internal static class MetadataClasses
{
    public static IEnumerable<Attribute> AttributesOf(Type type) =>
        type.GetCustomAttributes().Concat(ClassesOf(type).SelectMany(metadata => metadata.GetCustomAttributes()));

    public static IEnumerable<Attribute> AttributesOf(Type owner, Member member)
    {
        var namesakes = ClassesOf(owner).SelectMany(metadata => metadata.GetMember(member.Name));
        return member.Attributes.Concat(namesakes.SelectMany(namesake => namesake.GetCustomAttributes()));
    }

    private static IEnumerable<Type> ClassesOf(Type type)
    {
        var ofMvc = type.GetCustomAttribute<ModelMetadataTypeAttribute>()?.MetadataType;
        var ofAnnotations = type.GetCustomAttribute<MetadataTypeAttribute>()?.MetadataClassType;
        return new[] { ofMvc, ofAnnotations }.OfType<Type>().Distinct().Where(metadata => metadata != type);
    }
}
