using System.Diagnostics.CodeAnalysis;
using System.Runtime.CompilerServices;
using Newtonsoft.Json.Linq;
using PatchDelta.Json;
using PatchDelta.Values;

namespace PatchDelta.Shapes;

/// <summary>A value that is replaced as a whole: a built-in type, or one that the app's converter reads.</summary>
internal sealed class ScalarShape(Type type, Scalar? scalar, SerializerCodec codec) : Shape(type)
{
    public static readonly Problem UnclearMask = Problem.Ambiguous(
        "Matches more than one stored value as this API shows them. Send the complete value, or use a JSON Patch."
    );

    private static readonly Problem NotConverted = Problem.Format("Must be in the format that this API returns.");

    private readonly Equality _equality = EqualityOf(type);

    private enum Equality
    {
        None,
        Memberwise,
        Own,
    }

    /// <summary>Null for a type that is not built in.</summary>
    public Scalar? Scalar { get; } = scalar;

    public SerializerCodec Codec { get; } = codec;

    private ValueSlot Structure => field ??= ConvertedParts.StructureOf(Type);

    public override object? Read(JToken token, object? current, WriteAccess access, ref ReadState state)
    {
        // Items of a converted list that look alike may have changed places.
        var isEdited = token is JContainer && state.OriginOf(token).Relation == Relation.Edited;
        if (current is not null && !isEdited && IsWrittenAs(current, token))
        {
            return current;
        }

        var problem = Convert(token, out var value);
        if (problem is not null && !(access == WriteAccess.Trusted && TryReadStoredEnum(token, out value)))
        {
            state.Fail(problem, token);
            return current;
        }

        if (current is null || value is null)
        {
            return value;
        }

        if (state.IsSendingBack && IsSameInstant(current, value))
        {
            return current;
        }

        if (token is JContainer && !state.IsBlind)
        {
            value = KeepUnshown(current, value, token, isEdited, ref state);
        }

        if (!Same(current, value, 0))
        {
            return value;
        }

        if (state.IsStrict && IsMasked(current))
        {
            state.NoteGuess();
        }

        return current;
    }

    /// <summary>
    /// Whether the app's converter shows only part of the value: what it writes does not read as the value.
    /// </summary>
    public bool IsMasked(object value) => Codec.IsCustom && !(Reread(value) is { } shown && Same(value, shown, 0));

    /// <summary>False if the token does not convert, or says more than a response would.</summary>
    public bool TryReadWhole(JToken token, [NotNullWhen(true)] out object? value) =>
        Convert(token, out value) is null && value is not null && !IsMasked(value);

    /// <summary>The size of the whole value, of which a converter may show little.</summary>
    public long SizeOf(object? value)
    {
        try
        {
            return TokenLimit.SizeOf(Structure, value);
        }
        catch (Exception e) when (Problem.IsRefusal(e))
        {
            // It has a cycle or a getter that throws, so it is not stored member by member.
            return 0;
        }
    }

    public bool IsSentBack(object value, JToken token) =>
        IsWrittenAs(value, token) || (TryReadWhole(token, out var sent) && Same(value, sent, 0));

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

    /// <summary>JavaScript keeps a time as an instant in whole milliseconds, and sends it back at any offset.</summary>
    private static bool IsSameInstant(object stored, object sent)
    {
        if (UtcTicksOf(stored) is not { } ticks || UtcTicksOf(sent) is not { } sentTicks)
        {
            return false;
        }

        return sentTicks == ticks || sentTicks == ticks - (ticks % TimeSpan.TicksPerMillisecond);
    }

    private static long? UtcTicksOf(object value) =>
        value switch
        {
            DateTime time => ValueText.WithoutLocalZone(time).Ticks,
            DateTimeOffset time => time.UtcTicks,
            _ => null,
        };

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

        if (_equality != Equality.None && !a.Equals(b))
        {
            return false;
        }

        if (_equality == Equality.Memberwise)
        {
            return true;
        }

        // The app's own Equals may look at part of the value, and so may its converter.
        var isWrittenAlike = JsonContent.Equal(WriteOrNull(a), WriteOrNull(b));
        return isWrittenAlike && (_equality == Equality.Own || SameStructure(a, b));
    }

    public override object Copy(object value, int depth) => value is byte[] bytes ? bytes.Clone() : value;

    // System.Text.Json refuses to write NaN unless told otherwise, and then no response held it.
    public JToken? WriteOrNull(object value)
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

    private static Equality EqualityOf(Type type)
    {
        var equals = type.GetMethod(nameof(Equals), [typeof(object)]);
        if (equals is null || equals.DeclaringType == typeof(object))
        {
            return Equality.None;
        }

        // A record's Equals(object) is always the compiler's, and calls the typed one.
        var decides = type.GetMethod(nameof(Equals), [type]) ?? equals;
        var isGenerated = decides.IsDefined(typeof(CompilerGeneratedAttribute), inherit: false);
        return isGenerated || decides.DeclaringType == typeof(ValueType) ? Equality.Memberwise : Equality.Own;
    }

    private bool SameStructure(object a, object b)
    {
        try
        {
            return !Structure.HasParts || Structure.Same(a, b);
        }
        catch (Exception e) when (Problem.IsRefusal(e))
        {
            // It has a cycle, or a getter that throws, so its JSON is all that there is to go by.
            return true;
        }
    }

    private object? Reread(object value) =>
        WriteOrNull(value) is { } written && Convert(written, out var read) is null ? read : null;

    /// <summary>
    /// Puts back the parts of a converted collection or object that the client was shown masks of, or nothing.
    /// </summary>
    private object KeepUnshown(object current, object sent, JToken token, bool isEdited, ref ReadState state)
    {
        if (Scalar is not null || !Structure.HasParts || Reread(current) is not { } shown || Same(current, shown, 0))
        {
            return sent;
        }

        var parts = new ConvertedParts();
        var restored = parts.Restore(Structure, current, shown, sent, isEdited ? token : null) ?? sent;
        if (parts.IsUnclear)
        {
            state.Fail(UnclearMask, token);
        }

        // State that no member shows may have been passed over. The client's change must not go with it.
        return JsonContent.Equal(WriteOrNull(restored), WriteOrNull(sent)) ? restored : sent;
    }

    /// <summary>
    /// A stored number is kept even if no member has it, and a stored name may be in snake or kebab case.
    /// </summary>
    private bool TryReadStoredEnum(JToken token, out object? value)
    {
        value = null;
        if (!Type.IsEnum || token is not JValue stored)
        {
            return false;
        }

        if (stored.Value is long number)
        {
            value = Enum.ToObject(Type, number);
            return true;
        }

        return stored.Value is string { Length: > 0 } name
            && char.IsLetter(name[0])
            && Scalar!.ReadBoxed(new JValue(name.Replace("_", "").Replace("-", "")), out value) is null;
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
