using System.Collections;
using System.Reflection;
using System.Text.Json.Serialization;
using PatchDelta.AspNetCore.Pipeline;
using PatchDelta.AspNetCore.Stores.Sql;
using PatchDelta.Model;
using PatchDelta.Shapes;

namespace PatchDelta.AspNetCore.Setup;

/// <summary>
/// Finds what a JSON column may hold but responses cannot show. Its stored JSON is kept all the same.
/// </summary>
internal static class DocumentWarnings
{
    public static IEnumerable<string> For(PatchPlan plan)
    {
        if (plan is not { Store: SqlStore, DtoMapping: null })
        {
            return [];
        }

        return ShapeWalk
            .From(plan.Entity.Shape, shape => shape.Fields.Stored)
            .Select(visit => visit.Shape)
            .OfType<ObjectShape>()
            .SelectMany(For);
    }

    private static IEnumerable<string> For(ObjectShape shape)
    {
        var type = shape.Type;
        foreach (var member in shape.Model.Members.Where(member => IsUnreadable(shape, member)))
        {
            yield return $"'{type.Name}.{member.Name}' has no setter, so it is not read from its JSON column and responses show its initial value. "
                + "Add a setter, which can be private, or mark it [NotMapped].";
        }

        if (!shape.IsDocument)
        {
            yield break;
        }

        var fields = type.GetFields(BindingFlags.Instance | BindingFlags.Public).Select(f => $"'{f.Name}'").ToList();
        if (fields.Count > 0)
        {
            yield return $"{type.Name} is stored in a JSON column. Only properties are read from it, so the fields {string.Join(", ", fields)} "
                + "keep their initial values. Make them properties, or put a JSON converter on the type.";
        }

        if (type.IsDefined(typeof(JsonDerivedTypeAttribute), inherit: false))
        {
            yield return $"{type.Name} has [JsonDerivedType], but a JSON column is read as its declared type. The members of derived types "
                + "stay in the column, but clients cannot read or change them. "
                + "Use one type with all the members, or a JsonNode.";
        }
    }

    /// <summary>
    /// It is marked as a column, or is a view of a collection in a field, but nothing can give it a value.
    /// </summary>
    private static bool IsUnreadable(ObjectShape shape, Member member)
    {
        if (member.HasStorage || member.IsNotMapped)
        {
            return false;
        }

        return member.IsJson || (shape.IsDocument && IsViewOfField(member));
    }

    private static bool IsViewOfField(Member member) =>
        member
            .Property.DeclaringType!.GetFields(Accessors.Declared)
            .Where(field => field.FieldType != typeof(string) && typeof(IEnumerable).IsAssignableFrom(field.FieldType))
            .Any(field => field.Name.TrimStart('_').Equals(member.Name, StringComparison.OrdinalIgnoreCase));
}
