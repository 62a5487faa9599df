using Newtonsoft.Json.Linq;
using PatchDelta.Json;
using PatchDelta.Model;
using PatchDelta.Shapes;

namespace PatchDelta.Sql.Codecs;

/// <summary>
/// Writes the difference between two values into the JSON that is stored. What did not change stays as it is stored,
/// wherever it has moved: keys that the type does not know, spellings, digits, and what another writer has changed
/// since the caller read the row. A stored token is never changed; adding it to another token copies it.
/// </summary>
internal sealed class JsonOverlay(StoredNodes nodes, EnumSpelling enums)
{
    /// <summary>Writes a whole column.</summary>
    public JToken Write(ValueSlot slot, StoredNode? stored, object? after) => Write(slot, stored, after, 0);

    private JToken Write(ValueSlot slot, StoredNode? stored, object? after, int depth)
    {
        if (stored is not { } node)
        {
            return WriteNew(slot, after, depth);
        }

        if (ReferenceEquals(node.Value, after))
        {
            return node.Token;
        }

        if (ValueSlot.IsNull(node.Value) || ValueSlot.IsNull(after))
        {
            return slot.Same(node.Value, after) ? node.Token : WriteNew(slot, after, depth);
        }

        var inner = JsonContent.Descend(depth);
        switch (slot.Shape, node.Token)
        {
            case (ObjectShape shape, JObject members):
                return WriteMembers(shape, members, node.Value, after, inner);
            case (DictionaryShape shape, JObject entries):
                return WriteEntries(shape, entries, node.Value, after, inner);
            case (ListShape shape, JArray items) when !nodes.Prints.Same(slot, node.Value, after):
                return WriteItems(shape, items, node.Value, after, inner);
            case (FreeFormShape, _):
                return FreeFormOverlay.Write(
                    node.Token,
                    slot.Write(node.Value, depth),
                    slot.Write(after, depth),
                    depth
                );
        }

        if (nodes.Prints.Same(slot, node.Value, after))
        {
            return node.Token;
        }

        return enums.WriteLike(node, after) ?? WriteNew(slot, after, depth);
    }

    /// <summary>Its parts may have moved here from elsewhere in the row.</summary>
    private JToken WriteNew(ValueSlot slot, object? value, int depth)
    {
        if (ValueSlot.IsNull(value) || !slot.HasParts)
        {
            return nodes.FindConverted(slot, value) ?? slot.WriteOwn(value, depth);
        }

        var inner = JsonContent.Descend(depth);
        return slot.Shape switch
        {
            ListShape shape => WriteItems(shape, [], null, value, inner),
            DictionaryShape shape => WriteEntries(shape, [], null, value, inner),
            _ => WriteNewMembers((ObjectShape)slot.Shape, value, inner),
        };
    }

    private JObject WriteNewMembers(ObjectShape shape, object value, int depth)
    {
        var members = new JObject();
        foreach (var field in shape.Fields.Stored)
        {
            members.Add(field.Name, WriteInPlaceOf(null, field.Slot, field.Get(value), depth));
        }

        return members;
    }

    /// <summary>
    /// A value is written over what was in its place, unless it is known to be new or to come from another.
    /// </summary>
    private JToken WriteInPlaceOf(StoredNode? place, ValueSlot slot, object? value, int depth)
    {
        if (value is null || !slot.HasParts || CopyHistory.AreRelated(place?.Value, value))
        {
            return Write(slot, place, value, depth);
        }

        var stored = CopyHistory.IsNew(value) ? null : nodes.Find(slot, value) ?? place;
        return Write(slot, stored, value, depth);
    }

    private JObject WriteMembers(ObjectShape shape, JObject stored, object before, object after, int depth)
    {
        var properties = StoredNodes.PropertiesOf(shape, stored);
        var result = new JObject();
        foreach (var property in stored.Properties())
        {
            var field = shape.Fields.Find(property.Name);
            if (field is null || properties[field.Index] != property)
            {
                result.Add(property.Name, property.Value);
                continue;
            }

            var place = new StoredNode(property.Value, field.Get(before));
            result.Add(property.Name, WriteInPlaceOf(place, field.Slot, field.Get(after), depth));
        }

        foreach (var field in shape.Fields.Stored.Where(f => properties[f.Index] is null))
        {
            var value = field.Get(after);
            if (!field.Slot.Same(field.Get(before), value, depth))
            {
                result[field.Name] = WriteInPlaceOf(null, field.Slot, value, depth);
            }
        }

        return result;
    }

    private JObject WriteEntries(DictionaryShape shape, JObject stored, object? before, object after, int depth)
    {
        var old = shape.IdentifiedEntriesOf(before);
        var entries = shape.IdentifiedEntriesOf(after);
        var removed = RemovedLeaves();
        var result = new JObject();
        foreach (var property in stored.Properties())
        {
            var key = shape.Canonical(property.Name);
            var existed = old.Remove(key, out var oldEntry);
            if (entries.Remove(key, out var entry))
            {
                var place = new StoredNode(property.Value, oldEntry.Item);
                result.Add(property.Name, WriteEntry(existed ? place : null, entry.Item));
            }
            else if (!existed)
            {
                result.Add(property.Name, property.Value);
            }
        }

        foreach (var (key, entry) in entries)
        {
            // Another writer has removed it, and the caller did not change it.
            var isGone = old.TryGetValue(key, out var oldEntry) && shape.Item.Same(oldEntry.Item, entry.Item, depth);
            if (!isGone)
            {
                result[key] = WriteEntry(null, entry.Item);
            }
        }

        return result;

        JToken WriteEntry(StoredNode? place, object? item) =>
            item is not null && removed.TryGetValue(item, out var moved)
                ? moved
                : WriteInPlaceOf(place, shape.Item, item, depth);

        // A number or an enum keeps its stored form under a new key.
        Dictionary<object, JToken> RemovedLeaves()
        {
            var tokens = new Dictionary<object, JToken>(ByReference.Comparer);
            foreach (var property in stored.Properties().Where(_ => !shape.Item.HasParts))
            {
                var key = shape.Canonical(property.Name);
                var item = old.GetValueOrDefault(key).Item;
                if (item is ValueType && !ReferenceEquals(item, entries.GetValueOrDefault(key).Item))
                {
                    tokens[item] = property.Value;
                }
            }

            return tokens;
        }
    }

    /// <summary>The list is replaced whole, but an item that is stored is written over its own JSON.</summary>
    private JArray WriteItems(ListShape shape, JArray stored, object? before, object after, int depth)
    {
        var needsIdentity = stored.Count > 0 || shape.Item.HasParts;
        var items = needsIdentity ? shape.IdentifiedItemsOf(after) : shape.ItemsOf(after);
        var sources = nodes.FindItems(shape, stored, before, items);
        var model = shape.Item.Shape.Type.IsEnum ? StoredNodes.ReadItemsOf(shape, stored) : [];
        var result = new JArray();
        for (var i = 0; i < items.Count; i++)
        {
            // A new enum takes the form of the one whose place it takes, or of the last.
            var isNewEnum = sources[i] is null && model.Count > 0;
            var spelled = isNewEnum ? enums.WriteLike(model[Math.Min(i, model.Count - 1)], items[i]) : null;
            result.Add(spelled ?? Write(shape.Item, sources[i], items[i], depth));
        }

        return result;
    }
}
