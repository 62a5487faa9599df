using Newtonsoft.Json.Linq;
using PatchDelta.AspNetCore.Problems;
using PatchDelta.Json;

namespace PatchDelta.AspNetCore.JsonPatch;

/// <summary>
/// One operation of RFC 6902. It has <see cref="From"/> and <see cref="Value"/> if its kind needs them.
/// </summary>
internal sealed record Operation(int Index, string Name, string[] Path, string[]? From, JToken? Value)
{
    // A copy of the operation may have an index in the place of a key.
    private readonly string[] _sentPath = Path;

    public ProblemResult Failed(string cause) => ErrorResponses.OperationFailed(Index, $"{this} failed: {cause}.");

    public override string ToString()
    {
        var pointer = string.Concat(
            _sentPath.Select(segment => "/" + JsonPointer.Escape(JsonPointer.Shorten(segment)))
        );
        return FormattableString.Invariant($"Operation {Index} ({Name} '{JsonPointer.Shorten(pointer, 200)}')");
    }
}
