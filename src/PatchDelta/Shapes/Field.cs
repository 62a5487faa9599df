using System.Collections;
using Newtonsoft.Json.Linq;
using PatchDelta.Json;
using PatchDelta.Model;
using PatchDelta.Values;

namespace PatchDelta.Shapes;

/// <summary>One member of an object, under one contract.</summary>
internal sealed class Field
{
    private readonly Func<object, object?> _get;
    private readonly bool _ignoresDefault;
    private readonly Func<object, object?, bool>? _shouldWrite;

    /// <param name="index">Its place among the object's fields.</param>
    /// <param name="member">Null for what only the serializer sees, such as a public field.</param>
    /// <param name="wire">Null for a hidden member.</param>
    /// <param name="slot">Its value.</param>
    /// <param name="isStorage">Whether the contract is the database's.</param>
    public Field(int index, Member? member, WireMember? wire, Slot slot, bool isStorage)
    {
        (Index, Member, Slot) = (index, member, slot);
        _get = member is null ? wire!.Get : member.Get;
        _ignoresDefault = !isStorage && member is { IgnoresDefault: true };
        _shouldWrite = wire?.ShouldWrite;
        Name = wire?.Name ?? member!.Name;
        OtherNames = [.. member?.FormerNames ?? [], .. wire?.OtherNames ?? []];
        IsHidden = wire is null;
        IsCompared = member is { IsIgnored: false } && slot.Shape is not OpaqueShape;
        IsStored = member is { HasStorage: true } && slot.Shape is not OpaqueShape;
        CanBeNamed = IsCompared && member!.HasSetter && wire is { IsOutputOnly: false };
        IsOpen = CanBeNamed && member is { HasPublicSetter: true, IsEditable: true };
    }

    public int Index { get; }

    public Member? Member { get; }

    public Slot Slot { get; }

    /// <summary>Its name in JSON.</summary>
    public string Name { get; }

    public string[] OtherNames { get; }

    public bool IsHidden { get; }

    /// <summary>It can give a delta.</summary>
    public bool IsCompared { get; }

    /// <summary>It has storage and a shape, so it is part of its object's content.</summary>
    public bool IsStored { get; }

    /// <summary>An allow-list that names it makes it writable.</summary>
    public bool CanBeNamed { get; }

    /// <summary>It is writable along with its object.</summary>
    public bool IsOpen { get; }

    public QuickDiff Quick => field ??= QuickDiff.For(this);

    public object? Get(object owner) => _get(owner);

    /// <summary>
    /// Whether a condition such as <c>ShouldSerialize</c> keeps this value out of responses. No patch may then read it or
    /// test a guess at it. One that is left out for being null, default or empty is no secret.
    /// </summary>
    public bool IsWithheld(object owner) => _shouldWrite is not null && IsWithheld(owner, Get(owner));

    public bool IsIgnoredDefault(object? value) => _ignoresDefault && (value is null || value.Equals(Member!.Default));

    /// <summary>True if the token changes the member. With nested faults, the new value has the parts that converted.</summary>
    public bool TryChange(
        object owner,
        JToken token,
        Access access,
        ref ReadState state,
        out object? original,
        out object? value
    )
    {
        if (access.CanWrite && token is JValue scalar && Quick.TryDiff(owner, scalar, out var delta))
        {
            (original, value) = (delta?.OriginalValue, delta?.NewValue);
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

        var mark = state.FaultCount;
        value = Slot.Read(token, original, access, ref state);
        state.Locate(mark, this);
        return !ReferenceEquals(value, original) && !IsIgnoredDefault(value);
    }

    /// <summary>Reads the member of an object that does not exist yet. False leaves it to the constructor.</summary>
    public bool TryReadNew(JToken token, Access access, ref ReadState state, out object? value)
    {
        var mark = state.FaultCount;
        value = IsIgnoredNull(token) ? null : Slot.ReadNew(token, access, ref state);
        state.Locate(mark, this);
        return (value is not null || state.FaultCount == mark) && !IsIgnoredDefault(value);
    }

    /// <summary>What a GET returned can be sent back, so a closed member is refused only if the token would change it.</summary>
    private void RefuseUnlessSame(object owner, JToken token, object? original, ref ReadState state)
    {
        if (!state.IsStrict)
        {
            return;
        }

        var mark = state.FaultCount;
        if (
            IsWithheld(owner)
            || !ReferenceEquals(Slot.Read(token, original, Access.All, ref state), original)
            || state.FaultCount > mark
        )
        {
            state.Forget(mark);
            state.Fail(Problem.ReadOnly, token, this);
        }
    }

    private bool IsWithheld(object owner, object? value) =>
        !_shouldWrite!(owner, value)
        && !(
            value is null
            || value.Equals(Member?.Default)
            || (value is IEnumerable items && !items.Cast<object>().Any())
        );

    private bool IsIgnoredNull(JToken token) => _ignoresDefault && JsonContent.IsNull(token);
}
