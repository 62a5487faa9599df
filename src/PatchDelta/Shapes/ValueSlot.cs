using System.Diagnostics.CodeAnalysis;
using Newtonsoft.Json.Linq;
using PatchDelta.Json;
using PatchDelta.Model;
using PatchDelta.Values;

namespace PatchDelta.Shapes;

/// <summary>A place for a value: its shape, and whether it may be null.</summary>
internal sealed class ValueSlot(Type type, Nullability nullability, Shape shape)
{
    public static readonly Problem Guarded = Problem.ReadOnly with
    {
        Message = "Cannot be cleared, because it contains read-only values. Change its other members individually.",
    };

    private static readonly Problem MovesGuarded = Problem.ReadOnly with
    {
        Message = "Cannot be the source or target of a move, because it contains read-only values.",
    };

    private readonly bool _canHoldNull = !type.IsValueType || Nullable.GetUnderlyingType(type) is not null;

    public Shape Shape { get; } = shape;

    /// <summary>By its type and its annotation.</summary>
    public bool AllowsNull => _canHoldNull && nullability.AllowsNull;

    /// <summary>It holds an object with declared members, a list or a dictionary.</summary>
    public bool HasParts => Shape is ObjectShape or CollectionShape;

    /// <summary>The app's converter writes it, and may show only part of it.</summary>
    public bool IsConverted => Shape is ScalarShape { Codec.IsCustom: true };

    public static bool IsNull([NotNullWhen(false)] object? value) => value is null or JValue { Value: null };

    public object? Read(JToken token, object? current, WriteAccess access, ref ReadState state)
    {
        if (MeansNull(token))
        {
            var isShownAsNull = !IsNull(current) && Shape is ScalarShape scalar && scalar.IsWrittenAs(current, token);
            return isShownAsNull ? current : ReadNull(current, access, ref state);
        }

        var mark = state.FaultCount;
        var value = Shape.Read(token, IsNull(current) ? null : current, access, ref state);
        if (state.FaultCount == mark)
        {
            // Null is then what the app's converter made of the token.
            return value ?? ReadNull(current, access, ref state);
        }

        var mayMeanNull = AllowsNull && token is JValue { Value: "" };
        if (mayMeanNull && state.Faults.Count > mark)
        {
            var problem = state.Faults[mark].Problem;
            state.Forget(mark);
            state.Fail(problem with { Message = problem.Message + " Send null to clear it." }, token);
        }

        return value ?? current;
    }

    /// <summary>Reads a token onto the stored value that it stands for.</summary>
    public object? Read(JToken token, Origin origin, WriteAccess access, ref ReadState state)
    {
        switch (origin.Relation)
        {
            case Relation.Intact:
                return origin.Value;
            case Relation.New:
                return ReadNew(token, access, ref state);
            case Relation.Unclear:
                state.Fail(ScalarShape.UnclearMask, token);
                return null;
            default:
                return Read(token, origin.Value, access, ref state);
        }
    }

    /// <summary>Reads a member's new value, which stands for another value than the one that it holds.</summary>
    public object? ReadDisplacing(JToken token, Origin origin, object? current, WriteAccess access, ref ReadState state)
    {
        if (Shape is ObjectShape members && !MayDisplace(members, origin.Value, current, access, state.Depth))
        {
            state.Fail(MovesGuarded, token);
            return current;
        }

        var value = Read(token, origin, access, ref state);
        if (HasParts || IsConverted)
        {
            state.NoteGuess();
        }

        if (origin.Relation == Relation.New && value is not null)
        {
            CopyHistory.MarkNew(value);
        }

        return !HasParts && Same(value, current, state.Depth) ? current : value;
    }

    public JToken Write(object? value, int depth = 0) =>
        value is null ? JValue.CreateNull() : Shape.Write(value, depth);

    /// <summary>
    /// As <see cref="Write"/>, but never a token that the value itself holds, so it can become part of another.
    /// </summary>
    public JToken WriteOwn(object? value, int depth) =>
        Shape is FreeFormShape ? JsonContent.Copy(Write(value, depth), depth) : Write(value, depth);

    public bool Same(object? a, object? b, int depth = 0)
    {
        if (ReferenceEquals(a, b))
        {
            return true;
        }

        if (IsNull(a) || IsNull(b))
        {
            return IsNull(a) && IsNull(b);
        }

        return Shape.Same(a, b, depth);
    }

    public object? Copy(object? value, int depth = 0) => value is null ? null : Shape.Copy(value, depth);

    /// <summary>Reads a value that replaces nothing, so that no stored value can excuse it.</summary>
    public object? ReadNew(JToken token, WriteAccess access, ref ReadState state)
    {
        if (!MeansNull(token))
        {
            return Read(token, null, access, ref state);
        }

        if (!Accepts(in state))
        {
            state.Fail(Problem.Null, token);
        }

        return null;
    }

    /// <summary>
    /// Displacing an object clears it, and a read-only value may not arrive at a member by a move either.
    /// </summary>
    private static bool MayDisplace(ObjectShape shape, object? arriving, object? current, WriteAccess access, int depth)
    {
        if (!access.CanReplace || (arriving is not null && ProtectedValues.AreShown(shape, arriving, access, depth)))
        {
            return false;
        }

        return current is null || access.ClearsGuarded || !ProtectedValues.AreHeld(shape, current, access, depth);
    }

    // A JsonElement cannot be null, but can hold JSON's null.
    private bool MeansNull(JToken token) => JsonContent.IsNull(token) && (_canHoldNull || Shape is not FreeFormShape);

    private bool Accepts(in ReadState state) => state.IsStrict ? AllowsNull : _canHoldNull;

    private object? ReadNull(object? current, WriteAccess access, ref ReadState state)
    {
        // A null that is already stored can be sent back, whatever the annotation says.
        if (IsNull(current) && _canHoldNull)
        {
            return current;
        }

        if (WhyNotCleared(current, access, in state) is not { } problem)
        {
            return null;
        }

        state.Fail(problem, JValue.CreateNull());
        return current;
    }

    private Problem? WhyNotCleared(object? current, WriteAccess access, in ReadState state)
    {
        if (!access.CanReplace)
        {
            return Problem.ReadOnly;
        }

        if (!Accepts(in state))
        {
            return Problem.Null;
        }

        if (!state.IsStrict || access.ClearsGuarded || Shape is not ObjectShape members)
        {
            return null;
        }

        return ProtectedValues.AreHeld(members, current!, access, state.Depth) ? Guarded : null;
    }
}
