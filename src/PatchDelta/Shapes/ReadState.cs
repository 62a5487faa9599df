using Newtonsoft.Json.Linq;
using PatchDelta.Values;

namespace PatchDelta.Shapes;

/// <summary>
/// The mode and the faults of one reading. A fault starts with no location, and each level adds its own step on the way
/// out, so a body without faults pays nothing for pointers.
/// </summary>
internal struct ReadState(int maxFaults)
{
    private List<Fault>? _faults;

    /// <summary>An endpoint's rules: what may not be written is reported, and a reference that is not nullable refuses null.</summary>
    public bool IsStrict { get; init; }

    public bool ReportsUnknown { get; init; }

    /// <summary>An object stands for the whole value, as in a JSON Patch or inside an array, instead of merging into it.</summary>
    public bool Replaces { get; set; }

    public int Depth { get; set; }

    /// <summary>All faults, also those past the limit. Serves as a mark for <see cref="Locate"/> and <see cref="Forget"/>.</summary>
    public int FaultCount { get; private set; }

    public readonly bool IsFull => FaultCount >= maxFaults;

    public readonly IReadOnlyList<Fault> Faults => _faults ?? (IReadOnlyList<Fault>)[];

    public void Fail(Problem problem, JToken? sent)
    {
        if (FaultCount++ < maxFaults)
        {
            (_faults ??= []).Add(new Fault(problem, sent));
        }
    }

    public void Fail(Problem problem, JToken? sent, Step at)
    {
        Fail(problem, sent);
        Locate(FaultCount - 1, at);
    }

    /// <summary>Puts <paramref name="step"/> in front of the location of each fault since <paramref name="mark"/>.</summary>
    public readonly void Locate(int mark, Step step)
    {
        for (var i = mark; i < _faults?.Count; i++)
        {
            _faults[i].Steps.Insert(0, step);
        }
    }

    public void Forget(int mark)
    {
        FaultCount = mark;
        if (_faults?.Count > mark)
        {
            _faults.RemoveRange(mark, _faults.Count - mark);
        }
    }
}
