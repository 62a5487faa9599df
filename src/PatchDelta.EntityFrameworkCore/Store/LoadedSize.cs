using System.Runtime.InteropServices;
using System.Text.Json;
using System.Text.Json.Nodes;
using Newtonsoft.Json.Linq;
using PatchDelta.AspNetCore.Entities;
using PatchDelta.AspNetCore.Stores;
using PatchDelta.Json;
using PatchDelta.Parsing;
using PatchDelta.Shapes;

namespace PatchDelta.EntityFrameworkCore.Store;

/// <summary>
/// What a loaded entity takes of a <see cref="BatchSizeLimit"/>. EF Core gives values, and not a row's text.
/// </summary>
internal sealed class LoadedSize
{
    public long Characters { get; private set; }

    public long Tokens { get; private set; }

    public void AddRow(object entity, EntityShape shape, StorageModel storage)
    {
        foreach (var member in storage.Members)
        {
            Add(member.Path.Get(entity), shape.FindDeltaMember(member.Path.Name)?.Last.Slot);
        }
    }

    /// <summary>Each of a child's columns takes about as much memory as a value in a document.</summary>
    public void AddTokens(int count) => Tokens += count;

    private void Add(object? value, ValueSlot? slot)
    {
        Characters += BatchSizeLimit.LengthOf(value);
        Tokens += slot is { HasParts: true } ? TokenLimit.SizeOf(slot, value) : 0;
        AddFreeForm(value, slot, depth: 0);
    }

    private static IEnumerable<(object? Value, ValueSlot Slot)> PartsOf(object value, ValueSlot? slot) =>
        slot?.Shape switch
        {
            ObjectShape shape => shape.Fields.Stored.Select(field => (field.Get(value), field.Slot)),
            ListShape shape => shape.ItemsOf(value).Select(item => (item, shape.Item)),
            DictionaryShape shape => shape.EntriesOf(value).Select(entry => (entry.Value.Item, shape.Item)),
            _ => [],
        };

    private static long LengthOf(JToken token) =>
        token switch
        {
            JProperty property => property.Name.Length,
            JValue plain => BatchSizeLimit.LengthOf(plain.Value),
            _ => 0,
        };

    /// <summary>JSON with no declared members, wherever it is in the value.</summary>
    private void AddFreeForm(object? value, ValueSlot? slot, int depth)
    {
        switch (value)
        {
            case null or JsonElement { ValueKind: JsonValueKind.Undefined }:
                break;
            case JToken token:
                AddToken(token);
                break;
            case JsonNode node:
                AddToken(NodeConverter.TokenOf(node));
                break;
            case JsonElement element:
                Characters += JsonMarshal.GetRawUtf8Value(element).Length;
                break;
            case JsonDocument document:
                AddFreeForm(document.RootElement, null, depth);
                break;
            default:
                foreach (var part in PartsOf(value, slot))
                {
                    AddFreeForm(part.Value, part.Slot, JsonContent.Descend(depth));
                }

                break;
        }
    }

    private void AddToken(JToken token)
    {
        Tokens += JsonContent.CountTokens(token);
        Characters += token is JContainer container ? container.DescendantsAndSelf().Sum(LengthOf) : LengthOf(token);
    }
}
