using Newtonsoft.Json.Linq;
using PatchDelta.AspNetCore.Problems;
using PatchDelta.Shapes;

namespace PatchDelta.AspNetCore.JsonPatch;

/// <summary>
/// Each copy can double the document, so all that a request's JSON Patches add counts against one budget.
/// </summary>
internal sealed class GrowthLimit(PatchDeltaOptions limits, int tokens)
{
    private long _bytesLeft = limits.MaxBodyBytes;
    private long _tokensLeft = tokens;

    private bool IsOverBudget => _bytesLeft < 0 || _tokensLeft < 0;

    /// <summary>Null if the value may be put at the operation's path.</summary>
    public ProblemResult? Measure(JToken value, Operation operation)
    {
        if (Fits(value, limits.MaxDepth - operation.Path.Length))
        {
            return null;
        }

        return IsOverBudget
            ? ErrorResponses.TooLarge($"{operation} makes the document too large. Add or copy less.")
            : ErrorResponses.TooDeep(
                FormattableString.Invariant($"{operation} nests the document more than {limits.MaxDepth} levels deep.")
            );
    }

    private static int LengthOf(JToken token) =>
        token switch
        {
            JValue { Value: string text } => text.Length,
            JProperty property => property.Name.Length,
            _ => 0,
        };

    private bool Fits(JToken token, int levelsLeft)
    {
        _tokensLeft--;
        _bytesLeft -= LengthOf(token);
        if (EditableJson.SourceOf(token) is { Slot: { IsConverted: true, Shape: ScalarShape shape } } converted)
        {
            _tokensLeft -= shape.SizeOf(converted.Value);
        }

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
