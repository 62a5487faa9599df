using PatchDelta.Shapes;

namespace PatchDelta.AspNetCore.Entities;

/// <summary>Tells whether the hash of an entity's stored members stands for all that a response shows of it.</summary>
internal static class TagCoverage
{
    public static bool IsWhole(EntityShape entity, StorageModel storage)
    {
        var showsLeftOut = entity.DeltaMembers.Any(leaf => !leaf.IsHidden && storage.IsLeftOut(leaf.Path.Name));
        return !showsLeftOut
            && ShapeWalk.From(entity.Shape, owner => owner.Fields.Visible).All(visit => IsCovered(visit.Shape));
    }

    private static bool IsCovered(Shape shape) =>
        shape is not ObjectShape members || !(ShowsUnstored(members) || HasExtensionData(members));

    /// <summary>A computed member may depend on the time of day, and a navigation on other rows.</summary>
    private static bool ShowsUnstored(ObjectShape shape) => shape.Fields.Visible.Any(field => !field.IsStored);

    private static bool HasExtensionData(ObjectShape shape) =>
        shape
            .Model.Members.SelectMany(member => member.Attributes)
            .Any(a => a.GetType().Name == "JsonExtensionDataAttribute");
}
