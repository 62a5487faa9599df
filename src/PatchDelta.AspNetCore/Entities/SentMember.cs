using Newtonsoft.Json.Linq;
using PatchDelta.Model;
using PatchDelta.Shapes;

namespace PatchDelta.AspNetCore.Entities;

/// <summary>A writable member that a body names, whatever value it gives it.</summary>
/// <param name="Fields">The way to it.</param>
/// <param name="IsWhole">False for an object, of which the body may name only some members.</param>
internal sealed record SentMember(List<JsonField> Fields, bool IsWhole)
{
    /// <summary>Its C# path.</summary>
    public string Name { get; } = string.Join('.', Fields.Select(step => step.Member!.Name));

    /// <summary>Whether it is that member, is inside it, or gives a whole value that includes it.</summary>
    public bool Sets(MemberPath member) =>
        MemberPath.IsWithin(Name, member.Name) || (IsWhole && MemberPath.IsWithin(member.Name, Name));

    /// <summary>Those of a body at any depth, outside lists.</summary>
    public static IEnumerable<SentMember> AllIn(JObject body, ObjectShape shape, WriteAccess access)
    {
        foreach (var property in body.Properties())
        {
            if (shape.Fields.Find(property.Name) is not { Member: not null } field || access.For(field).IsClosed)
            {
                continue;
            }

            if ((property.Value, field.Slot.Shape) is not (JObject members, ObjectShape inner))
            {
                yield return new([field], IsWhole: true);
                continue;
            }

            yield return new([field], IsWhole: false);
            foreach (var member in AllIn(members, inner, access.For(field)))
            {
                yield return new([field, .. member.Fields], member.IsWhole);
            }
        }
    }
}
