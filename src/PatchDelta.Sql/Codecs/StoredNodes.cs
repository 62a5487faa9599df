using Newtonsoft.Json.Linq;
using PatchDelta.Model;
using PatchDelta.Shapes;

namespace PatchDelta.Sql.Codecs;

/// <summary>A token of a JSON column, and the value that the caller knew it as.</summary>
internal readonly record struct StoredNode(JToken Token, object? Value);

/// <summary>Finds the stored JSON of a value that is about to be written.</summary>
/// <param name="columns">
/// The row's JSON columns. They are searched only for a value that is not found in its place.
/// </param>
internal sealed class StoredNodes(IEnumerable<(ValueSlot Slot, StoredNode Node)> columns)
{
    private readonly Dictionary<object, StoredNode> _byRoot = new(ByReference.Comparer);
    private readonly Dictionary<long, List<StoredNode>> _converted = [];
    private bool _isIndexed;

    public Fingerprints Prints { get; } = new(FingerprintScope.Content);

    /// <summary>
    /// The property that each field is read from, by its index. Of two spellings, the field's own counts.
    /// </summary>
    public static JProperty?[] PropertiesOf(ObjectShape shape, JObject stored)
    {
        var properties = new JProperty?[shape.Fields.All.Length];
        foreach (var property in stored.Properties())
        {
            if (shape.Fields.Find(property.Name) is not { IsStored: true } field)
            {
                continue;
            }

            if (properties[field.Index] is null || property.Name == field.Name)
            {
                properties[field.Index] = property;
            }
        }

        return properties;
    }

    public static List<StoredNode> ReadItemsOf(ListShape shape, JArray stored) =>
        [.. shape.ItemsReadFrom(stored).Select((item, i) => new StoredNode(stored[i], item))];

    /// <summary>For an object or a collection that has moved, and may have been edited.</summary>
    public StoredNode? Find(ValueSlot slot, object value)
    {
        if (!slot.HasParts || CopyHistory.IsNew(value))
        {
            return null;
        }

        Index();
        return _byRoot.TryGetValue(CopyHistory.RootOf(value), out var node) ? node : null;
    }

    /// <summary>
    /// A converter may write less than it read, so a value that is stored somewhere is not written anew.
    /// </summary>
    public JToken? FindConverted(ValueSlot slot, object? value)
    {
        if (!slot.IsConverted || value is null)
        {
            return null;
        }

        Index();
        var alike = _converted.GetValueOrDefault(Prints.Of(slot, value)) ?? [];
        var index = alike.FindIndex(node =>
            slot.Shape.Type.IsInstanceOfType(node.Value) && slot.Same(node.Value, value)
        );
        return index < 0 ? null : alike[index].Token;
    }

    /// <summary>
    /// For each item, the stored one that it is or was copied from. Failing that, as with a list that the app built
    /// itself, one of the same content.
    /// </summary>
    public StoredNode?[] FindItems(ListShape shape, JArray stored, object? before, List<object?> items)
    {
        if (stored.Count == 0 && !shape.Item.HasParts)
        {
            return new StoredNode?[items.Count];
        }

        var known = ItemsOf(shape, stored, before);
        var alignment = new ItemPairing(items, known.ConvertAll(node => node.Value)).ByIdentity();
        var found = new StoredNode?[items.Count];
        for (var i = 0; i < items.Count; i++)
        {
            if (alignment[i] is not null || items[i] is not { } item || !shape.Item.HasParts)
            {
                continue;
            }

            found[i] = Find(shape.Item, item);
            if (found[i] is not null || CopyHistory.IsNew(item))
            {
                alignment.Exclude(i);
            }
        }

        alignment.ByContent(shape.Item, Prints);
        return [.. found.Select((moved, i) => alignment[i] is { } place ? known[place] : moved)];
    }

    /// <summary>
    /// The caller's items with their tokens, and then the tokens that it has no item for. Its list may be in another
    /// order than the array, or from an earlier read.
    /// </summary>
    private List<StoredNode> ItemsOf(ListShape shape, JArray stored, object? list)
    {
        var read = shape.ItemsReadFrom(stored);
        var items = shape.IdentifiedItemsOf(list);
        var alignment = new ItemPairing(items, read);
        if (shape.Item.HasParts && !shape.Item.Shape.Type.IsValueType)
        {
            alignment.ByIdentity();
        }

        alignment.ByContent(shape.Item, Prints);
        var nodes = new List<StoredNode>(read.Count);
        for (var i = 0; i < items.Count; i++)
        {
            if (alignment[i] is { } place)
            {
                nodes.Add(new StoredNode(stored[place], items[i]));
            }
        }

        var others = Enumerable.Range(0, read.Count).Where(place => !alignment.IsTaken(place));
        nodes.AddRange(others.Select(place => new StoredNode(stored[place], read[place])));
        return nodes;
    }

    private void Index()
    {
        if (_isIndexed)
        {
            return;
        }

        _isIndexed = true;
        foreach (var (slot, node) in columns)
        {
            Index(slot, node);
        }
    }

    private void Index(ValueSlot slot, StoredNode node)
    {
        if (node.Value is not { } value)
        {
            return;
        }

        if (slot.IsConverted)
        {
            var print = Prints.Of(slot, value);
            _converted.TryAdd(print, []);
            _converted[print].Add(node);
        }

        // An empty collection may be one that everybody shares.
        if (slot.HasParts && (slot.Shape is ObjectShape || node.Token.HasValues))
        {
            _byRoot.TryAdd(CopyHistory.RootOf(value), node);
            foreach (var (inner, part) in PartsOf(slot.Shape, node.Token, value))
            {
                Index(inner, part);
            }
        }
    }

    private IEnumerable<(ValueSlot Slot, StoredNode Node)> PartsOf(Shape shape, JToken token, object value)
    {
        switch (shape, token)
        {
            case (ObjectShape members, JObject stored):
                var properties = PropertiesOf(members, stored);
                return members
                    .Fields.Stored.Where(f => properties[f.Index] is not null)
                    .Select(f => (f.Slot, new StoredNode(properties[f.Index]!.Value, f.Get(value))));
            case (CollectionShape { Item: { HasParts: false, IsConverted: false } }, _):
                return [];
            case (ListShape list, JArray stored):
                return ItemsOf(list, stored, value).Select(node => (list.Item, node));
            case (DictionaryShape dictionary, JObject stored):
                var entries = dictionary.IdentifiedEntriesOf(value);
                return stored
                    .Properties()
                    .Select(p => new StoredNode(p.Value, entries.GetValueOrDefault(dictionary.Canonical(p.Name)).Item))
                    .Select(node => (dictionary.Item, node));
            default:
                return [];
        }
    }
}
