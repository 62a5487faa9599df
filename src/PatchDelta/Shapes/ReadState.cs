using Newtonsoft.Json.Linq;
using PatchDelta.Values;

namespace PatchDelta.Shapes;

/// <summary>
/// The mode and the faults of one reading. A fault starts with no location, and each level adds its own step on the way
/// out, so a body without faults pays nothing for pointers.
/// </summary>
internal struct ReadState(int maxFaults)
{
#pragma warning disable CA1051 // A field, because a property would hand out a copy.
    public TokenLimit TokenLimit;
#pragma warning restore CA1051

    private List<JsonError>? _faults;
    private List<List<JsonField>>? _guesses;

    /// <summary>
    /// An endpoint's rules: what may not be written is reported, and a reference that is not nullable refuses null.
    /// </summary>
    public bool IsStrict { get; init; }

    public bool ReportsUnknown { get; init; }

    /// <summary>
    /// An object stands for the whole value, as in a JSON Patch or inside an array, instead of merging into it.
    /// </summary>
    public bool Replaces { get; set; }

    public int Depth { get; set; }

    /// <summary>Null outside the arrays of a merge patch, where each value is read in its place.</summary>
    public TokenOrigins? Origins { get; set; }

    /// <summary>The value is withheld, so nothing that is sent for it counts as sent back.</summary>
    public bool IsBlind { get; set; }

    /// <summary>
    /// The value is only compared with the stored one. A null for a key that holds null is then that null, and a time
    /// may have lost what JavaScript cannot hold.
    /// </summary>
    public bool IsSendingBack { get; set; }

    /// <summary>All that a level sets for the levels below it, and puts back afterwards.</summary>
    public (bool Replaces, int Depth, TokenOrigins? Origins, bool IsBlind, bool IsSendingBack) Mode
    {
        readonly get => (Replaces, Depth, Origins, IsBlind, IsSendingBack);
        set => (Replaces, Depth, Origins, IsBlind, IsSendingBack) = value;
    }

    /// <summary>
    /// The members at which the client sent a value that it was not shown. Each counts as changed for the allow-list
    /// and for policies even if the value is the stored one, or their answer would confirm a guess.
    /// </summary>
    public readonly IReadOnlyList<List<JsonField>> Guesses => _guesses ?? (IReadOnlyList<List<JsonField>>)[];

    /// <summary>
    /// All faults, also those past the limit. Serves as a mark for <see cref="Locate"/> and <see cref="Forget"/>.
    /// </summary>
    public int FaultCount { get; private set; }

    public readonly bool IsFull => FaultCount >= maxFaults;

    public readonly IReadOnlyList<JsonError> Faults => _faults ?? (IReadOnlyList<JsonError>)[];

    public readonly Origin OriginOf(JToken token) => Origins?[token] ?? default;

    public void NoteGuess() => (_guesses ??= []).Add([]);

    public readonly void ForgetGuesses(int mark) => _guesses?.RemoveRange(mark, _guesses.Count - mark);

    /// <summary>Puts <paramref name="field"/> in front of each guess since <paramref name="mark"/>.</summary>
    public readonly void LocateGuesses(int mark, JsonField field)
    {
        if (_guesses is null || _guesses.Count == mark)
        {
            return;
        }

        // No policy names what is inside a collection.
        if (field.Slot.Shape is not ObjectShape)
        {
            _guesses.RemoveRange(mark + 1, _guesses.Count - mark - 1);
            _guesses[mark].Clear();
        }

        for (var i = mark; i < _guesses.Count; i++)
        {
            _guesses[i].Insert(0, field);
        }
    }

    public void Fail(Problem problem, JToken? sent)
    {
        if (FaultCount++ < maxFaults)
        {
            (_faults ??= []).Add(new JsonError(problem, sent));
        }
    }

    public void Fail(Problem problem, JToken? sent, Step at)
    {
        Fail(problem, sent);
        Locate(FaultCount - 1, at);
    }

    /// <summary>
    /// Puts <paramref name="step"/> in front of the location of each fault since <paramref name="mark"/>.
    /// </summary>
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
