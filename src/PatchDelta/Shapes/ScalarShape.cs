using Newtonsoft.Json.Linq;
using PatchDelta.Json;
using PatchDelta.Values;

namespace PatchDelta.Shapes;

/// <summary>A value that is replaced as a whole: a built-in type, or one that the app's converter reads.</summary>
internal sealed class ScalarShape(Type type, Scalar? scalar, WireCodec codec) : Shape(type)
{
    private static readonly Problem NotConverted = Problem.Format("Must be in the form that this API returns.");

    /// <summary>Null for a type that is not built in.</summary>
    public Scalar? Scalar { get; } = scalar;

    public WireCodec Codec { get; } = codec;

    /// <summary>Whether <see cref="object.Equals(object)"/> compares content.</summary>
    public bool HasValueEquality { get; } =
        type.GetMethod(nameof(Equals), [typeof(object)])?.DeclaringType is { } owner && owner != typeof(object);

    public override object? Read(JToken token, object? current, Access access, ref ReadState state)
    {
        if (current is not null && IsWrittenAs(current, token))
        {
            return current;
        }

        var problem = Convert(token, out var value);
        if (problem is null || (access == Access.Trusted && Type.IsEnum && TryReadUndefined(token, out value)))
        {
            return current is not null && value is not null && Same(current, value, 0) ? current : value;
        }

        state.Fail(problem, token);
        return current;
    }

    /// <summary>
    /// Whether the token is the value as a response has it. It is then no change, even where a converter drops part of
    /// the value, or the stored value is one that could not be sent, such as an undefined enum value.
    /// </summary>
    public bool IsWrittenAs(object value, JToken token)
    {
        if (token is JValue typed && Scalar?.Echoes(typed, value) == true)
        {
            return true;
        }

        var mayReadOtherwise = Codec.IsCustom || Scalar?.Check(value) is not null;
        if (!mayReadOtherwise)
        {
            return false;
        }

        return WriteOrNull(value) is { } written && JsonContent.Equal(token, written);
    }

    public override JToken Write(object value, int depth) => Codec.Write(value);

    public override bool Same(object a, object b, int depth)
    {
        if (Scalar is not null)
        {
            return Scalar.SameBoxed(a, b);
        }

        if (a is Uri)
        {
            return ValueText.Of(a) == ValueText.Of(b);
        }

        return HasValueEquality ? a.Equals(b) : JsonContent.Equal(Codec.Write(a), Codec.Write(b));
    }

    public override object Copy(object value, int depth) => value is byte[] bytes ? bytes.Clone() : value;

    // System.Text.Json refuses to write NaN unless told otherwise, and then no response held it.
    private JToken? WriteOrNull(object value)
    {
        try
        {
            return Codec.Write(value);
        }
        catch (Exception e)
            when (e is ArgumentException || e.GetType().Name.StartsWith("Json", StringComparison.Ordinal))
        {
            return null;
        }
    }

    private bool TryReadUndefined(JToken token, out object? value)
    {
        value = token is JValue { Value: long number } ? Enum.ToObject(Type, number) : null;
        return value is not null;
    }

    private Problem? Convert(JToken token, out object? value)
    {
        value = null;
        try
        {
            if ((Codec.IsCustom || Scalar is null) && Codec.TryRead(token, out value))
            {
                return value is null ? null : CheckConverted(ref value);
            }
        }
        catch (Exception e) when (Problem.IsRefusal(e))
        {
            return NotConverted;
        }

        return token is JValue scalar ? Scalar!.ReadBoxed(scalar, out value) : Scalar!.WrongType;
    }

    private Problem? CheckConverted(ref object? value)
    {
        value = value is DateTime time ? ValueText.WithoutLocalZone(time) : value;

        if (Type.IsInstanceOfType(value))
        {
            return Scalar?.Check(value!);
        }

        // A converter may hand back what the reader gave it, such as a long for an int.
        return Scalar is null ? NotConverted : Scalar.ReadBoxed(new JValue(value), out value);
    }
}
