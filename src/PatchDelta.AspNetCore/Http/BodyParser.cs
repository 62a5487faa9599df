using Newtonsoft.Json.Linq;
using PatchDelta.AspNetCore.JsonPatch;
using PatchDelta.AspNetCore.Pipeline;
using PatchDelta.AspNetCore.Problems;
using PatchDelta.Json;
using PatchDelta.Shapes;

namespace PatchDelta.AspNetCore.Http;

/// <summary>Turns a body into a merge patch or a list of operations.</summary>
internal static class BodyParser
{
    public static Outcome<PatchBody> Parse(PatchPlan plan, ReadOnlySpan<byte> bytes, BodyFormat format)
    {
        var json = BodyText.Parse(plan.Runtime, bytes, format.Charset);
        if (json.IsRefused)
        {
            return json.Refusal;
        }

        return format.IsJsonPatch ? ParseJsonPatch(plan, json.Value) : ParseMergePatch(plan, json.Value, bytes.Length);
    }

    public static Outcome<PatchBody> ParseJsonPatch(PatchPlan plan, JToken json)
    {
        var operations = OperationParser.Parse(json, plan.Options.MaxOperations);
        return operations.IsRefused ? operations.Refusal : new JsonPatchBody(operations.Value);
    }

    public static Outcome<PatchBody> ParseMergePatch(PatchPlan plan, JToken json, int byteCount)
    {
        if (plan.IsReplacement && json is not JObject)
        {
            return ErrorResponses.NotAnObject("A replacement must be a JSON object.");
        }

        if (json is not JObject members)
        {
            var advice = json is JArray ? $" For a list of operations, send Content-Type: {MediaTypes.JsonPatch}." : "";
            return ErrorResponses.NotAnObject("A merge patch must be a JSON object." + advice);
        }

        // A member that is merged is held in memory several times over. No token is shorter than a byte.
        var most = plan.Options.MaxJsonColumnTokens;
        if (byteCount > most && HasMemberOver(most, members))
        {
            return ErrorResponses.TooLarge(
                FormattableString.Invariant($"A member must have at most {most} keys and values.")
            );
        }

        return FindDuplicate(plan.Entity.Shape, members) is { } field
            ? ErrorResponses.SentTwice(field)
            : new MergePatchBody(members);
    }

    private static bool HasMemberOver(int tokens, JObject body) =>
        body.PropertyValues().Any(value => JsonContent.CountTokens(value) > tokens);

    /// <summary>The parser finds keys that are the same. This finds keys that differ and mean one member.</summary>
    private static JsonField? FindDuplicate(Shape shape, JToken token) =>
        (shape, token) switch
        {
            (ObjectShape typed, JObject members) => FindDuplicateMember(typed.Fields, members),
            (ListShape list, JArray items) => FindDuplicateAmong(list.Item.Shape, items.Children()),
            (DictionaryShape dictionary, JObject entries) => FindDuplicateAmong(
                dictionary.Item.Shape,
                entries.PropertyValues()
            ),
            _ => null,
        };

    private static JsonField? FindDuplicateMember(JsonFieldSet fields, JObject members)
    {
        var count = fields.All.Length;
        Span<bool> isSent = count <= 256 ? stackalloc bool[count] : new bool[count];
        for (var property = (JProperty?)members.First; property is not null; property = (JProperty?)property.Next)
        {
            if (fields.Find(property.Name) is not { } field)
            {
                continue;
            }

            if (isSent[field.Index])
            {
                return field;
            }

            if (FindDuplicate(field.Slot.Shape, property.Value) is { } nested)
            {
                return nested;
            }

            isSent[field.Index] = true;
        }

        return null;
    }

    private static JsonField? FindDuplicateAmong(Shape shape, JEnumerable<JToken> items) =>
        items.Select(item => FindDuplicate(shape, item)).FirstOrDefault(f => f is not null);
}
