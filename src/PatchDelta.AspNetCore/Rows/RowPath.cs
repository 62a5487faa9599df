using System.Globalization;
using Newtonsoft.Json.Linq;
using PatchDelta.AspNetCore.JsonPatch;
using PatchDelta.Shapes;
using PatchDelta.Writes;

namespace PatchDelta.AspNetCore.Rows;

/// <summary>Where a JSON Patch's path leads among an entity's rows.</summary>
/// <param name="Steps">The path, with an index for each key that was found.</param>
/// <param name="Row">The steps to the innermost item that it leads into. None for the entity's own members.</param>
/// <param name="Collection">The collection that it ends at, if it does.</param>
/// <param name="ItemOf">The collection of the item that it ends at, if it does.</param>
internal sealed record RowPath(string[] Steps, string[] Row, CollectionPlan? Collection, CollectionPlan? ItemOf)
{
    /// <summary>Why it leads nowhere, if it names an item by something that is not its key.</summary>
    public string? Mistake { get; private init; }

    public static RowPath Resolve(JToken document, RowPlan root, string[] path)
    {
        string[] steps = [.. path];
        var (plan, row, at) = ((RowPlan?)root, document as JObject, 0);
        while (at < steps.Length && plan?.CollectionAt(plan.Entity.Fields.Find(steps[at])) is { } collection)
        {
            var sent = row?.Properties().FirstOrDefault(p => plan.Entity.Fields.Find(p.Name) == collection.Field);
            steps[at] = sent?.Name ?? collection.Field.Name;
            if (at + 1 == steps.Length)
            {
                return new RowPath(steps, steps[..at], collection, null);
            }

            if (MistakeIn(steps[at + 1], collection) is { } mistake)
            {
                return new RowPath(steps, steps[..at], null, null) { Mistake = mistake };
            }

            var items = sent?.Value as JArray ?? [];
            var index = IndexIn(items, collection, steps[at + 1]);
            steps[at + 1] = index?.ToString(CultureInfo.InvariantCulture) ?? steps[at + 1];
            if (at + 2 == steps.Length)
            {
                return new RowPath(steps, steps[..at], null, collection);
            }

            row = index is { } place ? items[place] as JObject : null;
            if (collection.Shown.Item is { } item && row is not null && row.Annotation<Shape>() is null)
            {
                ItemJson.Complete(row);
                row.AddAnnotation(item.Shape);
            }

            (plan, at) = ((collection as ChildrenPlan)?.Row, at + 2);
        }

        return new RowPath(steps, steps[..at], null, null);
    }

    private static string? MistakeIn(string segment, CollectionPlan collection) =>
        (segment.Split('=', 2), collection.Key) switch
        {
            ([_], _) => null,
            ([var name, _], [var part]) when collection.IsNameOf(part, name) => null,
            (_, [var part]) => $"name an item of this list by its index or by its key, as in '{part.Name}=…'",
            _ => "name an item of this list by its index, because its key has several parts",
        };

    /// <summary>The place of the item that an index or a key, as in <c>id=7</c>, names. Null if there is none.</summary>
    private static int? IndexIn(JArray items, CollectionPlan collection, string segment)
    {
        if (segment.Split('=', 2) is not [_, var text])
        {
            return DocumentEditor.IndexIn(items, segment, allowsEnd: false);
        }

        if (collection.Key[0].Parse(text) is not { } value)
        {
            return null;
        }

        var key = new KeyValues([value]);
        if (FindStored(items, collection, key) is { } place)
        {
            return place;
        }

        for (var i = 0; i < items.Count; i++)
        {
            if (KeyOf(items[i], collection)?.Equals(key) == true)
            {
                return i;
            }
        }

        return null;
    }

    /// <summary>The array keeps its stored items by their keys, so that many operations do not each read them all.</summary>
    private static int? FindStored(JArray items, CollectionPlan collection, KeyValues key)
    {
        if (items.Annotation<Dictionary<KeyValues, (JToken Item, int Place)>>() is not { } byKey)
        {
            byKey = [];
            foreach (var (place, item) in items.Index().Where(entry => StoredItem.Of(entry.Item) is not null))
            {
                byKey.TryAdd(KeyOf(item, collection)!.Value, (item, place));
            }

            items.AddAnnotation(byKey);
        }

        if (!byKey.TryGetValue(key, out var found) || found.Item.Parent != items)
        {
            return null;
        }

        var hasStayed = found.Place < items.Count && items[found.Place] == found.Item;
        return hasStayed ? found.Place : items.IndexOf(found.Item);
    }

    private static KeyValues? KeyOf(JToken item, CollectionPlan collection)
    {
        if (StoredItem.Of(item) is { } stored)
        {
            return collection.Shown.KeyOf(stored.Value);
        }

        var part = collection.Key[0];
        var token = item is JObject members ? collection.Find(members, part) : item;
        return token is not null && part.Read(token, out _) is { } value ? new KeyValues([value]) : null;
    }
}
