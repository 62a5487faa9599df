using Newtonsoft.Json.Linq;
using PatchDelta.Json;
using PatchDelta.Model;
using PatchDelta.Values;

namespace PatchDelta.Shapes;

/// <summary>One member of an object, under one contract.</summary>
internal sealed class JsonField
{
    private readonly Func<object, object?> _get;
    private readonly string? _ownName;
    private readonly bool _ignoresDefault;
    private readonly SerializationCondition? _withholding;
    private readonly Func<object, object?, bool>? _omitsDefault;

    /// <param name="index">Its place among the object's fields.</param>
    /// <param name="member">Null for what only the serializer sees, such as a public field.</param>
    /// <param name="wire">Null for a hidden member.</param>
    /// <param name="slot">Its value.</param>
    /// <param name="isStorage">Whether the contract is the database's.</param>
    /// <param name="isTentative">See <see cref="IsTentative"/>.</param>
    public JsonField(
        int index,
        Member? member,
        SerializerMember? wire,
        ValueSlot slot,
        bool isStorage,
        bool isTentative = false
    )
    {
        Index = index;
        Member = member;
        Slot = slot;
        _get = member is null ? wire!.Get : member.Get;
        _ignoresDefault = !isStorage && member is { IgnoresDefault: true };
        _withholding = wire?.ShouldWrite is { } condition ? new SerializationCondition(this, condition) : null;
        _omitsDefault = wire?.OmitsDefault;
        Name = wire?.Name ?? member!.Name;
        OtherNames = [.. member?.FormerNames ?? [], .. wire?.OtherNames ?? []];
        IsHidden = wire is null;
        _ownName = member?.Name ?? wire?.OwnName;
        IsTentative = isTentative;
        var canBeCompared = member is { IsIgnored: false } && slot.Shape is not OpaqueShape;
        IsCompared = canBeCompared && !isTentative;
        var isLeftOutOfStorage = isTentative || (isStorage && wire is null);
        IsStored = member is { HasStorage: true } && slot.Shape is not OpaqueShape && !isLeftOutOfStorage;
        CanBeNamed = canBeCompared && member!.HasSetter && wire is { IsOutputOnly: false };
        NeedsName = isTentative || (slot.Shape is FreeFormShape && FreeFormShape.NeedsName(slot.Shape.Type));
        IsOpen = CanBeNamed && !NeedsName && member is { HasPublicSetter: true, IsEditable: true };
    }

    public int Index { get; }

    public Member? Member { get; }

    public ValueSlot Slot { get; }

    /// <summary>Its name in JSON.</summary>
    public string Name { get; }

    public string[] OtherNames { get; }

    public bool IsHidden { get; }

    /// <summary>
    /// It is <see cref="PlainData"/> that nothing marks as stored. It has a shape, so that an allow-list can name it,
    /// but is otherwise treated as opaque.
    /// </summary>
    public bool IsTentative { get; }

    /// <summary>It can give a delta.</summary>
    public bool IsCompared { get; }

    /// <summary>It has storage and a shape, so it is part of its object's content.</summary>
    public bool IsStored { get; }

    /// <summary>An allow-list that names it makes it writable.</summary>
    public bool CanBeNamed { get; }

    /// <summary>Its type alone keeps it closed until an allow-list names it. It goes when its object is cleared.</summary>
    public bool NeedsName { get; }

    /// <summary>It is writable along with its object.</summary>
    public bool IsOpen { get; }

    /// <summary>It is a whole JSON column, rather than a part of one.</summary>
    public bool IsDocumentRoot { get; init; }

    /// <summary>A condition decides whether a response shows it.</summary>
    public bool HasCondition => _withholding is not null;

    /// <summary>The same, or the serializer omits its default value.</summary>
    public bool MayBeMissingFromResponse => HasCondition || _omitsDefault is not null;

    public QuickDiff Quick => field ??= QuickDiff.For(this);

    public object? Get(object owner) => _get(owner);

    /// <summary>
    /// Whether a condition such as <c>ShouldSerialize</c> keeps this value out of responses. No patch may then read it
    /// or test a guess at it. One that is left out for being null, default or empty is no secret. One that its row gave
    /// no reading for is withheld too.
    /// </summary>
    public bool IsWithheld(object owner) =>
        UnreadMembers.Has(owner, _ownName) || _withholding?.Withholds(owner) == true;

    /// <summary>Whether its condition keeps this value out of responses, be it a secret or not.</summary>
    public bool IsLeftOut(object owner) => _withholding?.LeavesOut(owner) == true;

    /// <summary>Whether a response lacks this value for any reason, other than that it is null.</summary>
    public bool IsMissingFromResponse(object owner) =>
        IsWithheld(owner)
        || IsLeftOut(owner)
        || (Get(owner) is { } value && _omitsDefault?.Invoke(owner, value) == true);

    /// <summary>Whether the value is null, or the default of a value type.</summary>
    public bool IsDefault(object? value) => value is null || (Member?.Default is { } zero && Slot.Same(value, zero));

    public bool IsIgnoredDefault(object? value) => _ignoresDefault && (value is null || value.Equals(Member!.Default));

    /// <summary>
    /// True if the token changes the member. With nested faults, the new value has the parts that converted.
    /// </summary>
    public bool TryChange(
        object owner,
        JToken token,
        WriteAccess access,
        ref ReadState state,
        out object? original,
        out object? value
    )
    {
        var origin = state.OriginOf(token);
        if (access == WriteAccess.Skipped || origin is { Relation: Relation.Intact, Displaces: false })
        {
            original = value = null;
            return false;
        }

        var mayBeQuick = access.CanWrite && !state.IsSendingBack;
        if (mayBeQuick && token is JValue scalar && Quick.TryDiff(owner, scalar, out var delta))
        {
            original = delta?.OriginalValue;
            value = delta?.NewValue;
            return delta is not null;
        }

        value = original = Get(owner);
        if (access.IsClosed)
        {
            RefuseUnlessSame(owner, token, original, ref state);
            return false;
        }

        if (IsIgnoredNull(token))
        {
            return false;
        }

        var faults = Begin(original, ref state);
        var guesses = state.Guesses.Count;
        var wasBlind = state.IsBlind;
        if (state.IsStrict && IsWithheld(owner))
        {
            state.IsBlind = true;
            state.NoteGuess();
        }

        value = origin.Displaces
            ? Slot.ReadDisplacing(token, origin, original, access, ref state)
            : Slot.Read(token, original, access, ref state);
        state.IsBlind = wasBlind;
        state.LocateGuesses(guesses, this);
        var fits = End(faults, token, ref state);
        return fits && !ReferenceEquals(value, original) && !IsIgnoredDefault(value);
    }

    /// <summary>Reads the member of an object that does not exist yet. False leaves it to the constructor.</summary>
    public bool TryReadNew(JToken token, WriteAccess access, ref ReadState state, out object? value)
    {
        value = null;
        if (IsIgnoredNull(token))
        {
            return false;
        }

        var faults = Begin(null, ref state);
        var guesses = state.Guesses.Count;
        var origin = state.OriginOf(token);
        value = origin.Displaces
            ? Slot.ReadDisplacing(token, origin, null, access, ref state)
            : Slot.Read(token, origin, access, ref state);
        state.LocateGuesses(guesses, this);
        var fits = End(faults, token, ref state);
        var hasValue = value is not null || state.FaultCount == faults;
        return fits && hasValue && !IsIgnoredDefault(value);
    }

    /// <summary>Gives the mark for <see cref="End"/>.</summary>
    private int Begin(object? original, ref ReadState state)
    {
        if (IsDocumentRoot)
        {
            state.TokenLimit.BeginColumn(Slot, original);
        }

        return state.FaultCount;
    }

    /// <summary>Locates the faults. A column that is over its budget has only that one, and gives false.</summary>
    private bool End(int faults, JToken token, ref ReadState state)
    {
        var isOvergrown = IsDocumentRoot && state.TokenLimit.EndColumn();
        if (isOvergrown)
        {
            state.Forget(faults);
            state.Fail(TokenLimit.Overgrown, token);
        }

        state.Locate(faults, this);
        return !isOvergrown;
    }

    /// <summary>
    /// What a GET returned can be sent back, so a closed member is refused only if the token would change it.
    /// </summary>
    private void RefuseUnlessSame(object owner, JToken token, object? original, ref ReadState state)
    {
        if (!state.IsStrict)
        {
            return;
        }

        var mark = state.FaultCount;
        if (state.IsBlind || IsWithheld(owner) || !IsSentBack(token, original, ref state))
        {
            state.Forget(mark);
            state.Fail(Problem.ReadOnly, token, this);
        }
    }

    private bool IsSentBack(JToken token, object? original, ref ReadState state)
    {
        var faults = Begin(original, ref state);
        var guesses = state.Guesses.Count;
        var outer = state.Mode;
        state.IsSendingBack = true;
        var value = Slot.Read(token, original, WriteAccess.All, ref state);
        state.Mode = outer;
        _ = End(faults, token, ref state);
        var isFaultless = state.FaultCount == faults && state.Guesses.Count == guesses;
        state.ForgetGuesses(guesses);
        return isFaultless && ReferenceEquals(value, original);
    }

    private bool IsIgnoredNull(JToken token) => _ignoresDefault && JsonContent.IsNull(token);
}
