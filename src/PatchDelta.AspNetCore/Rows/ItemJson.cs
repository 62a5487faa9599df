using Newtonsoft.Json.Linq;
using PatchDelta.Json;
using PatchDelta.Shapes;

namespace PatchDelta.AspNetCore.Rows;

/// <summary>
/// Writes children and links into the JSON that a JSON Patch edits. A child begins as its key alone, as in a merge patch
/// that leaves it unchanged, and gets its other members once an operation comes to it.
/// </summary>
internal static class ItemJson
{
    public static JArray Write(CollectionPlan collection, object owner, int depth)
    {
        var items = new JArray();
        var inside = JsonContent.Descend(depth);
        var outline = collection is ChildrenPlan children ? new Outline(children, inside) : null;
        foreach (var item in collection.Shown.ItemsOf(owner))
        {
            items.Add(outline is null ? WriteLink(collection, item, inside) : WriteKey(outline, item));
        }

        return items;
    }

    /// <summary>Gives a child its members, if it has only its key. Its own children stay as keys.</summary>
    public static void Complete(JToken token)
    {
        if (token is not JObject json || json.Annotation<Outline>() is not var (plan, depth))
        {
            return;
        }

        var item = StoredItem.Of(json)!.Value;
        var part = StoredPart.Of(plan.Row.Entity.Shape, item);
        var members = Array.FindAll(part.Parts, member => IsOwnMember(plan, member.Place.Field!));
        var inner = Array.FindAll(plan.Row.Collections, collection => !collection.Field.IsWithheld(item));
        json.RemoveAll();
        EditableJson.AddMembers(json, members, depth);
        foreach (var collection in inner)
        {
            json[collection.Field.Name] = Write(collection, item, JsonContent.Descend(depth));
        }

        JsonField[] fields =
        [
            .. members.Select(member => member.Place.Field!),
            .. inner.Select(collection => collection.Field),
        ];
        json.RemoveAnnotations<object>();
        json.AddAnnotation(new StoredItem(item) { Part = part, Fields = fields });
    }

    /// <summary>The same for each child in a value, at any depth.</summary>
    public static void CompleteAll(JToken token)
    {
        Complete(token);
        foreach (var inner in token.Children())
        {
            CompleteAll(inner);
        }
    }

    private static JObject WriteKey(Outline outline, object item)
    {
        var json = new JObject();
        foreach (var part in outline.Plan.Key)
        {
            if (part.Field is { IsHidden: false } field && !field.IsWithheld(item))
            {
                json.Add(field.Name, field.Slot.WriteOwn(field.Get(item), outline.Depth));
            }
        }

        json.AddAnnotation(new StoredItem(item));
        json.AddAnnotation(outline);
        return json;
    }

    private static JToken WriteLink(CollectionPlan collection, object item, int depth)
    {
        var shape = collection.Shown.Item?.Shape ?? ((ListShape)collection.Field.Slot.Shape).Item.Shape;
        var members = StoredPart.Of(shape, item).Parts.Where(member => IsValue(member.Place.Field!));
        var token = shape is ObjectShape ? EditableJson.WriteMembers(members, depth) : shape.Write(item, depth);
        token.AddAnnotation(new StoredItem(item));
        return token;
    }

    private static bool IsValue(JsonField field) =>
        field.Slot.Shape is not OpaqueShape || field.Member is { ValueType.IsValueType: true };

    private static bool IsOwnMember(ChildrenPlan plan, JsonField field) =>
        plan.Row.CollectionAt(field) is null && !plan.Navigations.Contains(field);

    /// <summary>Marks a child that has only its key.</summary>
    private sealed record Outline(ChildrenPlan Plan, int Depth);
}
