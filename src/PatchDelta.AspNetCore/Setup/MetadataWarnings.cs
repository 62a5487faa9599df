using PatchDelta.AspNetCore.Pipeline;
using PatchDelta.Model;
using PatchDelta.Shapes;

namespace PatchDelta.AspNetCore.Setup;

/// <summary>
/// Finds attributes that would guard a member, but stand on a metadata class, where they are not read. Validation
/// attributes beside them do work, so the app has no other sign of it.
/// </summary>
internal static class MetadataWarnings
{
    public static IEnumerable<string> For(PatchPlan plan) =>
        ShapeWalk
            .From(plan.Entity.Shape, shape => shape.Fields.Visible.Where(field => field.IsStored))
            .Select(visit => visit.Shape)
            .OfType<ObjectShape>()
            .SelectMany(For);

    private static IEnumerable<string> For(ObjectShape shape) =>
        from member in shape.Fields.Visible.Select(field => field.Member).OfType<Member>()
        from attribute in MetadataClasses.OnNamesakes(shape.Type, member.Name)
        where IsGuard(attribute) && !member.Attributes.Contains(attribute)
        let name = attribute.GetType().Name.Replace(nameof(Attribute), "", StringComparison.Ordinal)
        select $"'{shape.Type.Name}.{member.Name}' has [{name}] on a metadata class, where it has no effect. "
            + "Put it on the property itself.";

    private static bool IsGuard(Attribute attribute) =>
        Visibility.Hides(attribute)
        || attribute is DeltaObjectIgnoreAttribute or DeltaObjectSensitiveAttribute or DeltaObjectVersionAttribute;
}
