using Newtonsoft.Json.Linq;
using PatchDelta.Shapes;

namespace PatchDelta.AspNetCore.Rows;

/// <summary>Marks an item in the JSON that a JSON Patch edits with the child or the link that it was written from.</summary>
/// <param name="Value">The item as the API shows it.</param>
internal sealed record StoredItem(object Value)
{
    /// <summary>The same, with the parts that its members were written from. Null for a link, and until a child has its members.</summary>
    public StoredPart? Part { get; init; }

    /// <summary>The members that were written for a child.</summary>
    public JsonField[] Fields { get; init; } = [];

    public static StoredItem? Of(JToken token) => token.Annotation<StoredItem>();

    /// <summary>To remove a member is to clear it.</summary>
    public void ClearRemoved(JObject item, JsonFieldSet fields)
    {
        foreach (var field in Fields.Except(item.Properties().Select(p => fields.Find(p.Name))).ToList())
        {
            item.Add(field!.Name, JValue.CreateNull());
        }
    }
}
