using Newtonsoft.Json.Linq;
using PatchDelta.AspNetCore.Problems;
using PatchDelta.Json;

namespace PatchDelta.AspNetCore.JsonPatch;

/// <summary>Checks a JSON Patch document's form, before any entity is loaded.</summary>
internal static class OperationParser
{
    public static Outcome<Operation[]> Parse(JToken document, int limit)
    {
        if (document is not JArray items)
        {
            return ErrorResponses.Malformed(
                "A JSON Patch must be an array of operations. "
                    + $"To send an object of new values, use Content-Type: {MediaTypes.MergePatch}."
            );
        }

        if (items.Count > limit)
        {
            return ErrorResponses.TooLarge(
                FormattableString.Invariant($"A JSON Patch must have at most {limit} operations.")
            );
        }

        var operations = new Operation[items.Count];
        for (var i = 0; i < operations.Length; i++)
        {
            var operation = ParseOne(items[i], i);
            if (operation.IsRefused)
            {
                return operation.Refusal;
            }

            operations[i] = operation.Value;
        }

        return operations;
    }

    private static Outcome<Operation> ParseOne(JToken token, int index)
    {
        if (token is not JObject members)
        {
            return Malformed(index, "must be an object");
        }

        var name = TextOf(members["op"]);
        if (name is not ("add" or "remove" or "replace" or "move" or "copy" or "test"))
        {
            return Malformed(index, "needs an 'op' of add, remove, replace, move, copy or test");
        }

        if (PointerOf(members["path"]) is not { } path)
        {
            return NeedsPointer(index, "path");
        }

        var needsFrom = name is "move" or "copy";
        var from = needsFrom ? PointerOf(members["from"]) : null;
        if (needsFrom && from is null)
        {
            return NeedsPointer(index, "from");
        }

        var needsValue = name is "add" or "replace" or "test";
        if (needsValue && !members.ContainsKey("value"))
        {
            return Malformed(index, "needs a 'value'");
        }

        if (name == "move" && IsInside(path, from))
        {
            return Malformed(index, "cannot move a value into one of its own children");
        }

        return new Operation(index, name, path, from, members["value"]);
    }

    private static bool IsInside(ReadOnlySpan<string> path, ReadOnlySpan<string> outer) =>
        outer.Length < path.Length && path.StartsWith(outer);

    private static ProblemResult NeedsPointer(int index, string member) =>
        Malformed(index, $"needs a '{member}' that is a JSON Pointer, such as /address/zip");

    private static ProblemResult Malformed(int index, string setupError) =>
        ErrorResponses.Malformed(FormattableString.Invariant($"Operation {index} {setupError}."));

    private static string? TextOf(JToken? token) =>
        token is JValue { Type: JTokenType.String, Value: string text } ? text : null;

    private static string[]? PointerOf(JToken? token)
    {
        var text = TextOf(token);
        if (text is not ("" or ['/', ..]) || HasBadEscape(text))
        {
            return null;
        }

        return text.Length == 0 ? [] : StepsOf(text);
    }

    /// <summary>
    /// No document is deep enough to have a longer path, so the rest is not split. <c>string.Split</c> would first list
    /// every slash, in pooled arrays that outlast the request.
    /// </summary>
    private static string[] StepsOf(string pointer)
    {
        const int MostSteps = JsonContent.DeepestLevel + 7;
        var steps = new List<string>();
        var start = 1;
        while (steps.Count < MostSteps - 1 && pointer.IndexOf('/', start) is >= 0 and var end)
        {
            steps.Add(JsonPointer.Unescape(pointer[start..end]));
            start = end + 1;
        }

        return [.. steps, JsonPointer.Unescape(pointer[start..])];
    }

    private static bool HasBadEscape(string text)
    {
        for (var at = text.IndexOf('~', StringComparison.Ordinal); at >= 0; at = text.IndexOf('~', at + 1))
        {
            if (text.AsSpan(at + 1) is not ['0' or '1', ..])
            {
                return true;
            }
        }

        return false;
    }
}
