using System.Globalization;
using Newtonsoft.Json.Linq;
using PatchDelta.AspNetCore.Problems;
using PatchDelta.Json;
using PatchDelta.Shapes;

namespace PatchDelta.AspNetCore.JsonPatch;

/// <summary>
/// Applies RFC 6902's operations to a document. It is written here because no library fits: on a free-form document, version 10 of
/// Microsoft's Newtonsoft.Json one passes 78 of the 92 public vectors and its System.Text.Json one 80, and the current versions of
/// JsonPatch.Net charge companies a fee.
/// </summary>
internal sealed class DocumentEditor(JToken document, PatchDeltaOptions limits)
{
    private long _bytesLeft = limits.MaxBodyBytes;
    private long _tokensLeft = limits.MaxJsonColumnTokens;

    public JToken Document { get; private set; } = document;

    private bool IsOverBudget => _bytesLeft < 0 || _tokensLeft < 0;

    /// <summary>The key that a path's segment means. A typed object's members also go by their other names.</summary>
    public static string KeyIn(JObject members, string segment) =>
        members.Annotation<Source>()?.Shape switch
        {
            ObjectShape typed => typed.Fields.Find(segment)?.Name ?? segment,
            DictionaryShape dictionary => dictionary.Canonical(segment),
            _ => segment,
        };

    public ProblemResult? Apply(Operation operation)
    {
        if (operation.Name == "add")
        {
            return PutValue(operation, inserts: true);
        }

        var from = operation.From ?? operation.Path;
        if (Find(from) is not { } source)
        {
            return operation.Failed(
                operation.From is null ? "there is no such path" : "there is nothing at its 'from'"
            );
        }

        switch (operation.Name)
        {
            case "test":
                return JsonContent.Equal(source, operation.Value) ? null : operation.Failed("the value differs");
            case "remove":
                _ = Detach(source);
                return null;
            case "move":
                var goesDeeper = operation.Path.Length > from.Length;
                var refusal = goesDeeper ? Measure(source, operation) : null;
                return refusal ?? Put(operation, Detach(source), inserts: true);
            case "copy":
                return Measure(source, operation) ?? Put(operation, JsonContent.Copy(source), inserts: true);
            default:
                return PutValue(operation, inserts: false);
        }
    }

    private static int? IndexIn(JArray items, string segment, bool allowsEnd)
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

    private static int LengthOf(JToken token) =>
        token switch
        {
            JValue { Value: string text } => text.Length,
            JProperty property => property.Name.Length,
            _ => 0,
        };

    // A token that still has a parent is cloned when it is added elsewhere.
    private static JToken TakeValue(JProperty property)
    {
        var value = property.Value;
        property.Value = JValue.CreateNull();
        return value;
    }

    private JToken? Find(ReadOnlySpan<string> path)
    {
        var token = Document;
        for (var i = 0; i < path.Length && token is not null; i++)
        {
            token = token switch
            {
                JObject members => members[KeyIn(members, path[i])],
                JArray items when IndexIn(items, path[i], allowsEnd: false) is { } index => items[index],
                _ => null,
            };
        }

        return token;
    }

    private JToken Detach(JToken token)
    {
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
        return Measure(value, operation) ?? Put(operation, TakeValue((JProperty)value.Parent!), inserts);
    }

    private ProblemResult? Put(Operation operation, JToken value, bool inserts)
    {
        if (operation.Path.Length == 0)
        {
            Document = value;
            return null;
        }

        switch (Find(operation.Path.AsSpan(..^1)))
        {
            case JObject members:
                members[KeyIn(members, operation.Path[^1])] = value;
                return null;
            case JArray items when IndexIn(items, operation.Path[^1], allowsEnd: inserts) is { } index:
                if (!inserts)
                {
                    items.RemoveAt(index);
                }

                items.Insert(index, value);
                return null;
            default:
                return operation.Failed("there is no such path");
        }
    }

    /// <summary>Each copy can double the document, so all that is put into it counts against one budget.</summary>
    private ProblemResult? Measure(JToken value, Operation operation)
    {
        if (Fits(value, limits.MaxDepth - operation.Path.Length))
        {
            return null;
        }

        return IsOverBudget
            ? Refusals.TooLarge($"{operation} makes the document grow too large.")
            : Refusals.TooDeep(
                FormattableString.Invariant($"{operation} nests the document more than {limits.MaxDepth} levels deep.")
            );
    }

    private bool Fits(JToken token, int levelsLeft)
    {
        _tokensLeft--;
        _bytesLeft -= LengthOf(token);
        if (IsOverBudget)
        {
            return false;
        }

        if (token is JValue)
        {
            return true;
        }

        var levelsInside = token is JProperty ? levelsLeft : levelsLeft - 1;
        return levelsInside >= 0 && token.Children().All(child => Fits(child, levelsInside));
    }
}
