using System.Globalization;
using Newtonsoft.Json.Linq;
using PatchDelta.AspNetCore.Problems;
using PatchDelta.Json;
using PatchDelta.Shapes;

namespace PatchDelta.AspNetCore.JsonPatch;

/// <summary>
/// Applies RFC 6902's operations to a document. It is written here because no library fits: on a free-form document,
/// version 10 of Microsoft's Newtonsoft.Json one passes 78 of the 92 public vectors and its System.Text.Json one 80,
/// and the current versions of JsonPatch.Net charge companies a fee.
/// </summary>
internal sealed class DocumentEditor(JToken document, Shape root, GrowthLimit growth)
{
    private const int LongNumber = 100;

    private readonly Dictionary<object, (JTokenType, string)> _longNumbers = new(ReferenceEqualityComparer.Instance);

    public JToken Document { get; private set; } = document;

    public ProblemResult? Apply(Operation operation)
    {
        if (operation.Name == "add")
        {
            return PutValue(operation, inserts: true);
        }

        var from = operation.From ?? operation.Path;
        if (Find(from, out _) is not { } source)
        {
            return operation.Failed(
                operation.From is null ? "the path does not exist" : "the 'from' path does not exist"
            );
        }

        switch (operation.Name)
        {
            case "test":
                return JsonContent.Equal(source, operation.Value, SameValue)
                    ? null
                    : operation.Failed("the current value is not equal to the test value");
            case "remove":
                MarkRemoved(Detach(source));
                return null;
            case "move":
                var goesDeeper = operation.Path.Length > from.Length;
                var refusal = goesDeeper ? growth.Measure(source, operation) : null;
                return refusal ?? Put(operation, Detach(source), inserts: true);
            case "copy":
                return growth.Measure(source, operation) ?? Put(operation, EditableJson.Copy(source), inserts: true);
            default:
                return PutValue(operation, inserts: false);
        }
    }

    /// <summary>Null if there is nothing at the path.</summary>
    public JToken? Find(string[] path) => Find(path, out _);

    /// <summary>The key that a path's segment means. A typed object's members also go by their other names.</summary>
    private static string KeyIn(JObject members, Shape? shape, string segment)
    {
        if (members.ContainsKey(segment))
        {
            return segment;
        }

        if (shape is DictionaryShape dictionary)
        {
            return dictionary.Canonical(segment);
        }

        if (shape is not ObjectShape { Fields: var fields } || fields.Find(segment) is not { } field)
        {
            return segment;
        }

        // An object that the client added has the client's spelling. Further keys can only be unknown ones.
        var known = members.Properties().Take(fields.All.Length);
        return known.FirstOrDefault(p => fields.Find(p.Name) == field)?.Name ?? field.Name;
    }

    private static Shape? ShapeInside(Shape? shape, string segment) =>
        shape switch
        {
            ObjectShape members => members.Fields.Find(segment)?.Slot.Shape,
            CollectionShape collection => collection.Item.Shape,
            _ => null,
        };

    public static int? IndexIn(JArray items, string segment, bool allowsEnd)
    {
        var last = allowsEnd ? items.Count : items.Count - 1;
        var index = segment == "-" ? items.Count : ParseIndex(segment);
        return index <= last ? index : null;
    }

    /// <summary>Digits alone, with no leading zero.</summary>
    private static int? ParseIndex(string segment)
    {
        if (segment is ['0', _, ..] || segment.AsSpan().ContainsAnyExceptInRange('0', '9'))
        {
            return null;
        }

        return int.TryParse(segment, NumberStyles.None, CultureInfo.InvariantCulture, out var index) ? index : null;
    }

    // A token that still has a parent is cloned when it is added elsewhere.
    private static JToken TakeValue(JProperty property)
    {
        var value = property.Value;
        property.Value = JValue.CreateNull();
        return value;
    }

    private static void MarkRemoved(JToken? token)
    {
        if (token is not null && EditableJson.SourceOf(token) is { } source)
        {
            source.IsRemoved = true;
        }
    }

    private static void PutMember(JObject members, string key, JToken value, Operation operation)
    {
        if (operation.From is not null)
        {
            MarkRemoved(members[key]);
        }

        // A JObject keeps its old token if the new one is equal, although that may stand for another value.
        if (members[key] is JValue)
        {
            members[key] = new JArray();
        }

        members[key] = value;
    }

    private bool SameValue(JValue stored, JValue sent) => CanonicalOf(stored) == JsonContent.Canonical(sent);

    /// <summary>A stored number can have millions of digits, and each operation can test it.</summary>
    private (JTokenType, string) CanonicalOf(JValue value)
    {
        if (value is not { Type: JTokenType.Raw, Value: string { Length: > LongNumber } digits })
        {
            return JsonContent.Canonical(value);
        }

        return _longNumbers.TryGetValue(digits, out var known)
            ? known
            : _longNumbers[digits] = JsonContent.Canonical(value);
    }

    private JToken? Find(ReadOnlySpan<string> path, out Shape? shape)
    {
        shape = root;
        var token = Document;
        for (var i = 0; i < path.Length && token is not null; i++)
        {
            token = token switch
            {
                JObject members => members[KeyIn(members, shape, path[i])],
                JArray items when IndexIn(items, path[i], allowsEnd: false) is { } index => items[index],
                _ => null,
            };

            // An item that is a row of its own says what it is.
            shape = token?.Annotation<Shape>() ?? ShapeInside(shape, path[i]);
        }

        return token;
    }

    private JToken Detach(JToken token)
    {
        if (token.Parent is { } container)
        {
            EditableJson.MarkEdited(container);
        }

        if (ReferenceEquals(token, Document))
        {
            Document = JValue.CreateNull();
        }
        else if (token.Parent is JProperty property)
        {
            property.Remove();
            return TakeValue(property);
        }
        else
        {
            token.Remove();
        }

        return token;
    }

    private ProblemResult? PutValue(Operation operation, bool inserts)
    {
        var value = operation.Value!;
        return growth.Measure(value, operation) ?? Put(operation, TakeValue((JProperty)value.Parent!), inserts);
    }

    private ProblemResult? Put(Operation operation, JToken value, bool inserts)
    {
        if (operation.Path.Length == 0)
        {
            Document = value;
            return null;
        }

        switch (Find(operation.Path.AsSpan(..^1), out var shape))
        {
            case JObject members:
                EditableJson.MarkEdited(members);
                PutMember(members, KeyIn(members, shape, operation.Path[^1]), value, operation);
                return null;
            case JArray items when IndexIn(items, operation.Path[^1], allowsEnd: inserts) is { } index:
                EditableJson.MarkEdited(items);
                if (!inserts)
                {
                    items.RemoveAt(index);
                }

                items.Insert(index, value);
                return null;
            default:
                return operation.Failed("the path does not exist");
        }
    }
}
