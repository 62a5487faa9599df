using Newtonsoft.Json.Linq;
using PatchDelta.AspNetCore.Responses;
using PatchDelta.Json;

namespace PatchDelta.AspNetCore.JsonPatch;

/// <summary>One operation of RFC 6902. <see cref="From"/> and <see cref="Value"/> are there for the operations that need them.</summary>
internal sealed record Operation(int Index, string Name, string[] Path, string[]? From, JToken? Value)
{
    public override string ToString() =>
        FormattableString.Invariant(
            $"Operation {Index} ({Name} '{JsonPointer.Shorten(string.Concat(Path.Select(p => "/" + JsonPointer.Escape(JsonPointer.Shorten(p)))), 200)}')"
        );
}

/// <summary>Checks a JSON Patch document's form, before any entity is loaded.</summary>
internal static class OperationParser
{
    public static Operation[]? Parse(JToken document, int limit, out ProblemResult? refusal)
    {
        refusal =
            document is not JArray
                ? Refusals.Malformed(
                    $"A JSON Patch is an array of operations. For an object of new values, send Content-Type: {Steps.MediaTypes.MergePatch}."
                )
            : document.Count() > limit
                ? Refusals.TooLarge(FormattableString.Invariant($"A JSON Patch must have at most {limit} operations."))
            : null;
        var operations = new List<Operation>();
        foreach (var token in refusal is null ? document.AsEnumerable() : [])
        {
            if (ParseOne(token, operations.Count, out var operation) is { } mistake)
            {
                refusal = Refusals.Malformed(FormattableString.Invariant($"Operation {operations.Count} {mistake}."));
                break;
            }

            operations.Add(operation!);
        }

        return refusal is null ? [.. operations] : null;
    }

    private static string? ParseOne(JToken token, int index, out Operation? operation)
    {
        operation = null;
        if (token is not JObject members)
        {
            return "must be an object";
        }

        if (TextOf(members["op"]) is not (("add" or "remove" or "replace" or "move" or "copy" or "test") and var name))
        {
            return "needs an 'op' of add, remove, replace, move, copy or test";
        }

        var needsFrom = name is "move" or "copy";
        var (path, from, value) = (
            PointerOf(members["path"]),
            needsFrom ? PointerOf(members["from"]) : null,
            members["value"]
        );
        if (path is null || (needsFrom && from is null))
        {
            return $"needs a '{(path is null ? "path" : "from")}' that is a JSON Pointer, such as /address/zip";
        }

        operation = new Operation(index, name, path, from, value);
        return value is null && name is "add" or "replace" or "test" ? "needs a 'value'"
            : name == "move" && from!.Length < path.Length && path.AsSpan().StartsWith(from)
                ? "moves a value into itself"
            : null;
    }

    private static string? TextOf(JToken? token) =>
        token is JValue { Type: JTokenType.String, Value: string text } ? text : null;

    private static string[]? PointerOf(JToken? token)
    {
        if (TextOf(token) is not ((("" or ['/', ..]) and var text)))
        {
            return null;
        }

        for (var at = text.IndexOf('~', StringComparison.Ordinal); at >= 0; at = text.IndexOf('~', at + 1))
        {
            if (text.AsSpan(at + 1) is not ['0' or '1', ..])
            {
                return null;
            }
        }

        // No document is deep enough to have a longer path, so the rest need not be split.
        return [.. text.Split('/', JsonContent.DeepestLevel + 8).Skip(1).Select(JsonPointer.Unescape)];
    }
}
