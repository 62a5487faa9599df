using Newtonsoft.Json.Linq;
using PatchDelta.Json;
using PatchDelta.Shapes;

namespace PatchDelta.AspNetCore.Rows;

/// <summary>
/// Copies a value that a JSON Patch takes out of its row. The copy stands for nothing that is stored, so no key, hidden
/// value or value behind a mask goes along.
/// </summary>
internal static class DetachedJson
{
    /// <summary>Null for a member's value that has a mask in it.</summary>
    public static JToken? Of(JToken token, RowPath source) =>
        source switch
        {
            { Collection: { } collection } => OfItems(token, collection),
            { ItemOf: { } collection } => OfItem(token, collection),
            _ => OfValue(token),
        };

    private static JToken OfItems(JToken token, CollectionPlan collection) =>
        token is JArray items ? new JArray(items.Select(item => OfItem(item, collection))) : JsonContent.Copy(token);

    /// <summary>A child keeps only what a client could have sent for a new one, less its key.</summary>
    private static JToken OfItem(JToken token, CollectionPlan collection)
    {
        if (collection is not ChildrenPlan plan || token is not JObject item)
        {
            return JsonContent.Copy(token);
        }

        var copy = new JObject();
        foreach (var property in item.Properties())
        {
            var field = plan.Row.Entity.Fields.Find(property.Name);
            if (plan.Row.CollectionAt(field) is { } inner)
            {
                copy.Add(property.Name, OfItems(property.Value, inner));
            }
            else if ((field is null || !plan.Row.Access.For(field).IsClosed) && OfValue(property.Value) is { } value)
            {
                copy.Add(property.Name, value);
            }
        }

        return copy;
    }

    private static JToken? OfValue(JToken token)
    {
        var parts = token is JContainer container ? container.DescendantsAndSelf() : [token];
        return parts.Any(IsMask) ? null : JsonContent.Copy(token);
    }

    /// <summary>What a converter has written is a mask unless it reads as the value again.</summary>
    private static bool IsMask(JToken token)
    {
        if (EditableJson.SourceOf(token) is not { Slot.IsConverted: true } source)
        {
            return false;
        }

        var state = new ReadState(0);
        var value = source.Slot.ReadNew(JsonContent.Copy(token), WriteAccess.All, ref state);
        return state.FaultCount > 0 || !source.Slot.Same(value, source.Value);
    }
}
