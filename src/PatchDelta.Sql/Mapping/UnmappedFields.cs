using System.ComponentModel.DataAnnotations.Schema;
using System.Reflection;
using PatchDelta.Model;
using PatchDelta.Shapes;

namespace PatchDelta.Sql.Mapping;

/// <summary>
/// Finds what responses show of a type besides its public properties, such as a <c>[JsonInclude]</c> field.
/// </summary>
internal static class UnmappedFields
{
    public static IEnumerable<UnmappedMember> Of(Type type, Contract contract, Func<string, string> applyRule)
    {
        var model = TypeModel.Of(type);
        var names = UnmappedColumnCodecs.WireMembersOf(type, contract).Select(wire => wire.OwnName).OfType<string>();
        foreach (var name in names.Where(name => model.Find(name) is null))
        {
            if (Find(type, name) is not { } member || member.IsDefined(typeof(NotMappedAttribute)))
            {
                continue;
            }

            var column = member.GetCustomAttribute<ColumnAttribute>()?.Name ?? applyRule(name.TrimStart('_'));
            if (member is FieldInfo field)
            {
                yield return new UnmappedMember(field, column);
            }
            else if (member is PropertyInfo { CanWrite: true } property)
            {
                yield return new UnmappedMember(property, column);
            }
        }
    }

    private static MemberInfo? Find(Type? type, string name) =>
        type is null ? null : type.GetMember(name, Accessors.Declared).FirstOrDefault() ?? Find(type.BaseType, name);
}
