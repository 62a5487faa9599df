using System.Diagnostics.CodeAnalysis;
using Newtonsoft.Json.Linq;
using PatchDelta.Json;
using PatchDelta.Model;
using PatchDelta.Values;

namespace PatchDelta.Shapes;

/// <summary>A place for a value: its shape, and whether it may be null.</summary>
internal sealed class Slot(Type type, Nullability nullability, Shape shape)
{
    private static readonly Problem Guarded = Problem.ReadOnly with
    {
        Message = "Holds values that cannot be changed, so it cannot be cleared as a whole.",
    };

    private readonly bool _canHoldNull = !type.IsValueType || Nullable.GetUnderlyingType(type) is not null;

    public Shape Shape { get; } = shape;

    /// <summary>By its type and its annotation.</summary>
    public bool AllowsNull => _canHoldNull && nullability.AllowsNull;

    public static bool IsNull([NotNullWhen(false)] object? value) => value is null or JValue { Value: null };

    public object? Read(JToken token, object? current, Access access, ref ReadState state)
    {
        if (MeansNull(token))
        {
            return !IsNull(current) && Shape is ScalarShape scalar && scalar.IsWrittenAs(current, token)
                ? current
                : ReadNull(current, access, ref state);
        }

        var mark = state.FaultCount;
        var value = Shape.Read(token, IsNull(current) ? null : current, access, ref state);
        if (state.FaultCount == mark)
        {
            // Null is then what the app's converter made of the token.
            return value ?? ReadNull(current, access, ref state);
        }

        if (
            AllowsNull
            && token is JValue { Value: "" }
            && state.Faults.Count > mark
            && state.Faults[mark].Problem is var problem
        )
        {
            state.Forget(mark);
            state.Fail(problem with { Message = problem.Message + " Send null to clear it." }, token);
        }

        return value ?? current;
    }

    public JToken Write(object? value, int depth = 0) =>
        value is null ? JValue.CreateNull() : Shape.Write(value, depth);

    /// <summary>As <see cref="Write"/>, but never a token that the value itself holds, so it can become part of another.</summary>
    public JToken WriteOwn(object? value, int depth) =>
        Shape is FreeFormShape ? JsonContent.Copy(Write(value, depth), depth) : Write(value, depth);

    public bool Same(object? a, object? b, int depth = 0) =>
        ReferenceEquals(a, b) || (IsNull(a) || IsNull(b) ? IsNull(a) && IsNull(b) : Shape.Same(a, b, depth));

    public object? Copy(object? value, int depth = 0) => value is null ? null : Shape.Copy(value, depth);

    /// <summary>Reads a value that replaces nothing, so that no stored value can excuse it.</summary>
    public object? ReadNew(JToken token, Access access, ref ReadState state)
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

    // A JsonElement cannot be null, but can hold JSON's null.
    private bool MeansNull(JToken token) => JsonContent.IsNull(token) && (_canHoldNull || Shape is not FreeFormShape);

    private bool Accepts(in ReadState state) => state.IsStrict ? AllowsNull : _canHoldNull;

    private object? ReadNull(object? current, Access access, ref ReadState state)
    {
        // A null that is already stored can be sent back, whatever the annotation says.
        if (IsNull(current) && _canHoldNull)
        {
            return current;
        }

        var problem =
            !access.CanReplace ? Problem.ReadOnly
            : !Accepts(in state) ? Problem.Null
            : state.IsStrict
            && !access.ClearsGuarded
            && Shape is ObjectShape members
            && members.HoldsGuarded(current!, access, state.Depth)
                ? Guarded
            : null;
        if (problem is null)
        {
            return null;
        }

        state.Fail(problem, JValue.CreateNull());
        return current;
    }
}
