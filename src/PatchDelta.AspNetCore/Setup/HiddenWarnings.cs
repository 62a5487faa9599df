using PatchDelta.AspNetCore.Pipeline;
using PatchDelta.Model;
using PatchDelta.Shapes;

namespace PatchDelta.AspNetCore.Setup;

/// <summary>
/// Finds members that are allowed by name although a <c>ShouldSerialize</c> method or an attribute on a namesake hides
/// them. System.Text.Json itself passes over both, so the app may not know that they count.
/// </summary>
internal static class HiddenWarnings
{
    public static IEnumerable<string> For(PatchPlan plan) => In(plan.Entity.Shape, plan.Access);

    public static bool IsHiddenIndirectly(JsonField field) => IsHiddenByMethod(field) || IsHiddenByNamesake(field);

    private static bool IsHiddenByNamesake(JsonField field) =>
        field is { IsHidden: true, Member: { IsHidden: false } member }
        && Visibility.IsIgnoredByNamesake(member.Property);

    private static bool IsHiddenByMethod(JsonField field) =>
        field is { IsHidden: true, Member: { IsHidden: false } member }
        && Visibility.IsNeverByConvention(member.Property.ReflectedType, member.Name);

    private static IEnumerable<string> In(ObjectShape shape, WriteAccess access)
    {
        if (!access.NamesMembers)
        {
            yield break;
        }

        foreach (var field in shape.Fields.All.Where(field => !access.For(field).IsClosed))
        {
            if (IsHiddenByMethod(field))
            {
                var name = field.Member!.Name;
                yield return $"'{name}' is allowed, but ShouldSerialize{name}() hides it, so no patch can write it. "
                    + "Remove it from Allow(…), or remove that method.";
            }
            else if (IsHiddenByNamesake(field))
            {
                yield return $"'{field.Member!.Name}' is allowed, but an attribute in an interface or a metadata class hides it, "
                    + "so no patch can write it. Remove it from Allow(…), or remove that attribute.";
            }
            else if (field.Slot.Shape is ObjectShape inner)
            {
                foreach (var warning in In(inner, access.For(field)))
                {
                    yield return warning;
                }
            }
        }
    }
}
