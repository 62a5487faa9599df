using PatchDelta.AspNetCore.Rows;
using PatchDelta.Shapes;

namespace PatchDelta.AspNetCore.Description;

/// <summary>The schema of a collection of children or links.</summary>
internal static class CollectionSchemas
{
    public static ValueSchema Of(CollectionPlan collection)
    {
        var schema = collection is ChildrenPlan children ? OfChildren(children) : OfLinks(collection);
        var field = collection.Field;
        return field.Member!.Attributes.Aggregate(schema, (limited, attribute) =>
            SchemaLimits.Apply(limited, attribute, field.Slot)
        );
    }

    /// <param name="plan">The collection.</param>
    /// <param name="members">What an item has beside its key.</param>
    public static string Describe(ChildrenPlan plan, string members)
    {
        var adding = plan.Key.Any(part => part.IsChosen) ? "with a new key" : "with no key";
        var added = plan.AllowsAdd ? $"An item {adding} is added." : "Items cannot be added.";
        var removed = plan.AllowsRemove ? "An item that is left out is deleted." : "No item may be left out.";
        return $"The whole list. Send each item that stays, with its key and {members}. {added} {removed}";
    }

    private static ValueSchema OfChildren(ChildrenPlan plan)
    {
        var members = PatchSchemas.Of(plan.Row);
        return new("array")
        {
            Description = Describe(plan, "the members to change"),
            Items = members with
            {
                Properties = [.. KeyOf(plan), .. members.Properties ?? []],
                Required = plan.AllowsAdd ? null : Array.ConvertAll(plan.Key, part => part.Name),
            },
        };
    }

    private static ValueSchema OfLinks(CollectionPlan plan)
    {
        var key = KeyOf(plan);
        var isKeyAlone = plan.Shown.Item is null;
        return new("array")
        {
            Description = isKeyAlone
                ? "The keys of all linked items. A link that is left out is removed."
                : "All linked items, each with its key. A link that is left out is removed.",
            Items = isKeyAlone
                ? key[0].Schema
                : new("object")
                {
                    Name = SchemaNames.Of(plan.Shown.Item!.Shape.Type) + "Link",
                    Properties = key,
                    Required = [.. key.Select(part => part.Name)],
                },
        };
    }

    private static (string Name, ValueSchema Schema)[] KeyOf(CollectionPlan plan) =>
        Array.ConvertAll(plan.Key, part =>
            (part.Name, OfKey(part.Field?.Slot.Shape ?? (plan.Field.Slot.Shape as ListShape)?.Item.Shape))
        );

    private static ValueSchema OfKey(Shape? shape) =>
        shape is ScalarShape scalar ? PatchSchemas.OfScalar(scalar) : new(null);
}
