using PatchDelta.Shapes;
using PatchDelta.Values;

namespace PatchDelta.AspNetCore.Problems;

/// <summary>
/// Makes one refusal of a batch's: that of the earliest check that any item fails, with each item that does.
/// </summary>
internal sealed class BatchErrorResponse(PatchDeltaOptions options)
{
    // Each step of a batch gathers its own refusals, and within any one step the checks come in this order.
    private static readonly int[] StatusOrder = [413, 400, 404, 428, 412, 409, 403];

    private readonly List<(int Item, ProblemResult Refusal, string? Part)> _earliest = [];

    /// <summary>Null while no item is refused.</summary>
    public ProblemResult? Refusal => _earliest.Count == 0 ? null : Combine();

    /// <summary>A refusal that a single patch would get.</summary>
    public void Add(int item, ProblemResult refusal) => Add(item, refusal, PartOf(refusal));

    /// <summary>A fault in the item's own members.</summary>
    public void AddInvalid(int item, Problem problem, params List<Step> steps) =>
        Add(item, ErrorResponses.Invalid(options, [new JsonError(problem) { Steps = steps }], 1), part: null);

    /// <param name="item">The item's index.</param>
    /// <param name="refusal">Its refusal.</param>
    /// <param name="part">The item's member that the refusal's pointers start from. Null for the item itself.</param>
    public void Add(int item, ProblemResult refusal, string? part)
    {
        var order = _earliest.Count == 0 ? 0 : RankOf(refusal) - RankOf(_earliest[0].Refusal);
        if (order < 0)
        {
            _earliest.Clear();
        }

        if (order <= 0)
        {
            _earliest.Add((item, refusal, part));
        }
    }

    private static bool IsInvalid(ProblemResult refusal) => refusal.Code == ErrorResponses.ValidationFailed;

    private static int RankOf(ProblemResult refusal) =>
        IsInvalid(refusal) ? StatusOrder.Length : Array.IndexOf(StatusOrder, refusal.Status);

    private static string? PartOf(ProblemResult refusal) =>
        refusal switch
        {
            { Status: 404 } => BatchNames.Key,
            { Status: 412 or 428 } => BatchNames.IfMatch,
            { Status: 403, Faults: [] } => null,
            _ => BatchNames.Patch,
        };

    /// <summary>A refusal that names no member is itself the violation.</summary>
    private static IReadOnlyList<JsonError> FaultsOf(ProblemResult refusal)
    {
        if (refusal.Faults.Count > 0)
        {
            return refusal.Faults;
        }

        var message = refusal.Status is 412 or 428
            ? refusal.Detail?.Replace("If-Match", BatchNames.IfMatch, StringComparison.Ordinal)
            : refusal.Detail;
        var problem = new Problem(refusal.Code ?? DeltaErrorCodes.Invalid, message ?? refusal.Title);
        return [new JsonError(problem) { Steps = refusal.Operation is { } operation ? [operation] : [] }];
    }

    private static JsonError Within(int item, string? part, JsonError fault)
    {
        List<Step> steps = part is null ? [BatchNames.Items, item] : [BatchNames.Items, item, part];
        return new JsonError(fault.Problem) { Steps = [.. steps, .. fault.Steps] };
    }

    private ProblemResult Combine()
    {
        var limit = options.MaxViolations;
        var count = _earliest.Sum(entry => FaultsOf(entry.Refusal).Count);

        // One item's many faults must not hide that another has any.
        var share = count > limit ? Math.Max(1, limit / _earliest.Count) : limit;
        var faults = _earliest
            .SelectMany(entry =>
                FaultsOf(entry.Refusal).Take(share).Select(fault => Within(entry.Item, entry.Part, fault))
            )
            .Take(limit)
            .ToList();

        var isCut =
            count > faults.Count
            || _earliest.Exists(entry => IsInvalid(entry.Refusal) && entry.Refusal.Detail is not null);
        var detail = isCut ? "No item was saved. Not all errors are listed." : "No item was saved.";
        var first = _earliest[0].Refusal;
        return new ProblemResult(first.Status, first.Code, first.Title, detail) { Faults = faults };
    }
}
