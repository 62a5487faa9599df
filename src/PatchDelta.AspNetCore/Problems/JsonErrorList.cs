using PatchDelta.Shapes;
using PatchDelta.Values;

namespace PatchDelta.AspNetCore.Problems;

/// <summary>A request's faults, of which only so many are kept.</summary>
internal sealed class JsonErrorList(int limit, IReadOnlyList<JsonError> engineFaults, int engineCount)
{
    public List<JsonError> Reported { get; } = [.. engineFaults];

    /// <summary>Also those past the limit.</summary>
    public int Count { get; private set; } = engineCount;

    public bool IsFull => Count > limit;

    /// <summary>No value failed, though members may be unknown or read-only.</summary>
    public bool AllConverted =>
        !IsFull
        && Reported.TrueForAll(f => f.Problem.Code is DeltaErrorCodes.UnknownMember or DeltaErrorCodes.ReadOnly);

    public void Add(JsonError fault)
    {
        if (Count++ < limit)
        {
            Reported.Add(fault);
        }
    }

    /// <summary>A store's model often repeats what an attribute says.</summary>
    public void AddUnlessKnown(JsonError fault)
    {
        if (IsFull || !Reported.Exists(known => known.Steps.SequenceEqual(fault.Steps)))
        {
            Add(fault);
        }
    }

    /// <summary>Adds the faults of a part of the body, less the first <paramref name="skip"/>.</summary>
    public void AddWithin(List<Step> part, JsonErrorList inner, int skip)
    {
        foreach (var fault in inner.Reported.Skip(skip))
        {
            Add(new JsonError(fault.Problem) { Steps = [.. part, .. fault.Steps] });
        }

        Count += inner.Count - Math.Max(skip, inner.Reported.Count);
    }

    /// <summary>A list with the same limit.</summary>
    public JsonErrorList Empty() => new(limit, [], 0);

    public void AddInvalid(List<Step> steps, string? message) =>
        Add(new JsonError(Problem.Invalid(message)) { Steps = steps });

    /// <summary>
    /// Whether the engine has refused this very place, which then holds a value that the client did not send.
    /// </summary>
    public bool HasEngineFaultAt(List<Step> steps) => engineFaults.Any(f => f.Steps.SequenceEqual(steps));

    /// <summary>Whether the engine has refused this place or anything inside it.</summary>
    public bool HasEngineFaultWithin(List<Step> steps) =>
        engineFaults.Any(f => f.Steps.Take(steps.Count).SequenceEqual(steps));
}
