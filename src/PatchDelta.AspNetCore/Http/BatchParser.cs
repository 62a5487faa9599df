using Microsoft.Extensions.Primitives;
using Newtonsoft.Json.Linq;
using PatchDelta.AspNetCore.Pipeline;
using PatchDelta.AspNetCore.Problems;
using PatchDelta.AspNetCore.Setup;
using PatchDelta.Json;
using PatchDelta.Shapes;
using PatchDelta.Values;

namespace PatchDelta.AspNetCore.Http;

/// <summary>
/// Turns a batch's JSON into what a single patch is read as. A member that it does not know is refused, since it may be
/// a misspelt precondition.
/// </summary>
/// <param name="endpoint">A batch's.</param>
/// <param name="routeKey">The parts of the key that the route gives.</param>
/// <param name="byteCount">The length of the body.</param>
internal sealed class BatchParser(PatchEndpoint endpoint, object?[] routeKey, int byteCount)
{
    private static readonly string[] BatchMembers = [BatchNames.Items];
    private static readonly string[] ItemMembers = [BatchNames.Key, BatchNames.IfMatch, BatchNames.Patch];
    private static readonly Problem NotInBatch = Problem.Unknown with
    {
        Message = "A batch can have only the member 'items'.",
    };
    private static readonly Problem NotInItem = Problem.Unknown with
    {
        Message = "An item can have only the members 'key', 'ifMatch' and 'patch'.",
    };
    private static readonly Problem NotATag = Problem.Type(
        "Must be a string that holds the ETag, including its quotes."
    );

    private readonly PatchDeltaOptions _options = endpoint.Plan.Options;
    private readonly BatchErrorResponse _refusals = new(endpoint.Plan.Options);

    public Outcome<PatchInput[]> Parse(JToken json)
    {
        if (json is not JObject batch)
        {
            return ErrorResponses.NotAnObject(
                """A batch must be a JSON object such as {"items":[{"key":7,"patch":{…}}]}."""
            );
        }

        if (FindTwice(batch, BatchMembers) is { } twice)
        {
            return twice;
        }

        if (MemberOf(batch, BatchNames.Items) is not JArray items)
        {
            return ErrorResponses.Malformed("A batch must have an 'items' array.");
        }

        if (CheckSize(items) is { } tooLarge)
        {
            return tooLarge;
        }

        PatchInput[] inputs = [.. items.Select(ParseItem).OfType<PatchInput>()];
        var refusal = _refusals.Refusal ?? FindUnknown(batch);
        return refusal is null ? inputs : refusal;
    }

    private static JToken? MemberOf(JObject owner, string name) =>
        owner.GetValue(name, StringComparison.OrdinalIgnoreCase);

    private static bool IsExactly(JObject owner, string[] names) => names.Count(owner.ContainsKey) == owner.Count;

    private static string? UnknownIn(JObject owner, string[] names) =>
        owner
            .Properties()
            .Select(member => member.Name)
            .FirstOrDefault(name => !names.Contains(name, StringComparer.OrdinalIgnoreCase));

    private static ProblemResult? FindTwice(JObject owner, string[] names) =>
        Array.Find(names, name =>
            owner.Properties().Count(member => member.Name.Equals(name, StringComparison.OrdinalIgnoreCase)) > 1
        )
            is { } twice
            ? ErrorResponses.Duplicate($"The member '{twice}' is sent under two names. Send it once.")
            : null;

    private ProblemResult? CheckSize(JArray items)
    {
        if (items.Count > _options.MaxBatchItems)
        {
            return ErrorResponses.TooLarge(
                FormattableString.Invariant($"A batch must have at most {_options.MaxBatchItems} items.")
            );
        }

        JToken?[] patches = [.. items.OfType<JObject>().Select(item => MemberOf(item, BatchNames.Patch))];
        if (patches.OfType<JArray>().Sum(operations => operations.Count) > _options.MaxOperations)
        {
            return ErrorResponses.TooLarge(
                FormattableString.Invariant($"A batch must have at most {_options.MaxOperations} operations in total.")
            );
        }

        // No token is shorter than a byte.
        var most = _options.MaxBatchTokens;
        var documents = patches.OfType<JObject>().SelectMany(patch => patch.PropertyValues()).OfType<JContainer>();
        return byteCount > most && documents.Sum(JsonContent.CountTokens) > most
            ? ErrorResponses.TooLarge(
                FormattableString.Invariant(
                    $"A batch's lists and objects must have at most {most} keys and values in total."
                )
            )
            : null;
    }

    private ProblemResult? FindUnknown(JObject batch) =>
        UnknownIn(batch, BatchMembers) is { } name
            ? ErrorResponses.Invalid(_options, [new JsonError(NotInBatch) { Steps = [name] }], 1)
            : null;

    private PatchInput? ParseItem(JToken token, int index)
    {
        if (token is not JObject item)
        {
            _refusals.Add(
                index,
                ErrorResponses.NotAnObject("An item must be an object with a 'key' and a 'patch'."),
                part: null
            );
            return null;
        }

        if (!IsExactly(item, ItemMembers))
        {
            CheckNames(item, index);
        }

        var key = new ItemKeyReader(endpoint.ItemKeys ?? [], _refusals, index).Read(
            MemberOf(item, BatchNames.Key),
            routeKey
        );
        var ifMatch = ParseIfMatch(MemberOf(item, BatchNames.IfMatch), index);
        var body = ParsePatch(MemberOf(item, BatchNames.Patch));
        if (body.IsRefused)
        {
            _refusals.Add(index, body.Refusal);
            return null;
        }

        return new PatchInput(key, body.Value, ifMatch, StringValues.Empty);
    }

    private void CheckNames(JObject item, int index)
    {
        if (FindTwice(item, ItemMembers) is { } twice)
        {
            _refusals.Add(index, twice, part: null);
        }
        else if (UnknownIn(item, ItemMembers) is { } unknown)
        {
            _refusals.AddInvalid(index, NotInItem, unknown);
        }
    }

    private StringValues ParseIfMatch(JToken? token, int index)
    {
        if (token is JValue { Type: JTokenType.String, Value: string tag })
        {
            return tag;
        }

        if (token is not (null or JValue { Value: null }))
        {
            _refusals.AddInvalid(index, NotATag, BatchNames.IfMatch);
        }

        return StringValues.Empty;
    }

    private Outcome<PatchBody> ParsePatch(JToken? patch) =>
        patch switch
        {
            JArray => BodyParser.ParseJsonPatch(endpoint.Plan, patch),
            JObject => BodyParser.ParseMergePatch(endpoint.Plan, patch, byteCount),
            _ => ErrorResponses.NotAnObject(
                "An item must have a 'patch' that is an object of new values or an array of operations."
            ),
        };
}
