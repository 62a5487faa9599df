using PatchDelta.AspNetCore.Pipeline;
using PatchDelta.AspNetCore.Rows;
using PatchDelta.Shapes;

namespace PatchDelta.AspNetCore.Description;

/// <summary>The schema of a replacement: that of the patch, in which what no caller may leave out is required.</summary>
internal static class ReplacementSchemas
{
    public static ValueSchema Of(PatchPlan plan) =>
        OfRow(plan.Row, PatchSchemas.Of(plan.Row)) with
        {
            Description = "The whole entity. Send every member, since one that is left out may be cleared.",
        };

    private static ValueSchema OfRow(RowPlan row, ValueSchema patch) =>
        OfObject(row, [], row.Entity.Shape, row.Access, patch);

    private static ValueSchema OfObject(
        RowPlan row,
        JsonField[] path,
        ObjectShape shape,
        WriteAccess access,
        ValueSchema patch
    )
    {
        var members = Array.ConvertAll(patch.Properties ?? [], member =>
            (Field: shape.Fields.Find(member.Name)!, member.Schema)
        );
        var needed = members.Where(member => IsRequired(row, [.. path, member.Field], access.For(member.Field)));
        string[] required = [.. (patch.Required ?? []).Union(needed.Select(member => member.Field.Name))];
        return patch with
        {
            Name = SchemaNames.Of(shape.Type) + "Replacement",
            Required = required.Length == 0 ? null : required,
            Properties = Array.ConvertAll(members, member =>
                (member.Field.Name, OfMember(row, [.. path, member.Field], access.For(member.Field), member.Schema))
            ),
        };
    }

    private static ValueSchema OfMember(RowPlan row, JsonField[] path, WriteAccess access, ValueSchema patch)
    {
        if (CollectionAt(row, path) is ChildrenPlan children)
        {
            return patch with
            {
                Description = CollectionSchemas.Describe(children, "all of its members"),
                Items = OfRow(children.Row, patch.Items!),
            };
        }

        return path[^1].Slot.Shape switch
        {
            ObjectShape shape when patch.Properties is not null => OfObject(row, path, shape, access, patch),
            DictionaryShape entries => patch with
            {
                Items = patch.Items! with { IsNullable = entries.Item.AllowsNull },
            },
            _ => patch,
        };
    }

    private static bool IsRequired(RowPlan row, JsonField[] path, WriteAccess access)
    {
        var field = path[^1];
        var isUnderPolicy = row.MemberPolicies.Any(policy =>
            row.Entity.FieldsAlong(policy.Member)!.SequenceEqual(path)
        );
        if (isUnderPolicy || field.MayBeMissingFromResponse)
        {
            return false;
        }

        var cannotBeCleared = !field.Slot.AllowsNull && !field.Member!.IgnoresDefault;
        return CollectionAt(row, path) is not null || (cannotBeCleared && !access.IsClosed);
    }

    private static CollectionPlan? CollectionAt(RowPlan row, JsonField[] path) =>
        path is [var field] ? row.CollectionAt(field) : null;
}
