using System.Globalization;
using Newtonsoft.Json.Linq;
using PatchDelta.Values;

namespace PatchDelta.Sql.Codecs;

/// <summary>
/// A built-in type. What a driver gives as another type is read by the engine's rules, so it is exact or refused.
/// </summary>
internal sealed class BuiltInCodec : ColumnCodec
{
    private static readonly Problem Unnamed = new(DeltaErrorCodes.UndefinedValue, "Must be one of the named values.");
    private static readonly Problem BrokenText = Problem.Format("Must not contain an unpaired surrogate character.");
    private static readonly Scalar Moment = Scalars.Create(typeof(DateTime), null)!;

    private readonly Type _type;
    private readonly EnumStorage _enums;
    private readonly bool _zonelessIsUtc;
    private readonly Scalar _scalar;
    private readonly Scalar? _enumNumber;

    public BuiltInCodec(Type type, EnumStorage enums, bool zonelessIsUtc, EnumColumn? spelling = null)
    {
        _type = type;
        _enums = enums;
        _zonelessIsUtc = zonelessIsUtc;
        _scalar = Scalars.Create(type, null, EnumStyle.Of(enums).Spell)!;
        _enumNumber = type.IsEnum ? Scalars.Create(Enum.GetUnderlyingType(type), null) : null;
        Spelling = spelling;
        StoredType = StoredTypeOf(type, holdsNumbers: spelling?.HoldsNumbers ?? enums == EnumStorage.Number);
    }

    public override Type StoredType { get; }

    public bool IsEnum => _enumNumber is not null;

    /// <summary>Null unless it is an enum whose column is known.</summary>
    public EnumColumn? Spelling { get; }

    /// <summary>The text, or a problem if a driver would store U+FFFD for part of it.</summary>
    public static object Whole(string text)
    {
        var first = text.AsSpan().IndexOfAnyInRange('\uD800', '\uDFFF');
        if (first < 0)
        {
            return text;
        }

        for (var i = first; i < text.Length; i++)
        {
            if (char.IsSurrogatePair(text, i))
            {
                i++;
            }
            else if (char.IsSurrogate(text[i]))
            {
                return BrokenText;
            }
        }

        return text;
    }

    public override object Write(object value, ColumnValue? cell) =>
        value switch
        {
            string text => Whole(text),
            char letter => Whole(letter.ToString()),
            DateTime { Kind: DateTimeKind.Local } time => time.ToUniversalTime(),
            Enum => WriteEnum(value, cell),
            nint number => (long)number,
            nuint number => (ulong)number,
            _ => value,
        };

    public override bool TryRead(object raw, out object? stored, out object? value)
    {
        value = raw.GetType() == _type ? raw : ConvertRaw(raw);
        if (value is DateTime time && ShouldBecomeUtc(time.Kind))
        {
            value = DateTime.SpecifyKind(ValueText.WithoutLocalZone(time), DateTimeKind.Utc);
        }

        stored = value is null ? null : StoredFormOf(value, raw);
        return value is not null;
    }

    private static Type StoredTypeOf(Type type, bool holdsNumbers) =>
        type switch
        {
            { IsEnum: true } => holdsNumbers ? Enum.GetUnderlyingType(type) : typeof(string),
            _ when type == typeof(char) => typeof(string),
            _ when type == typeof(nint) => typeof(long),
            _ when type == typeof(nuint) => typeof(ulong),
            _ => type,
        };

    private static JValue? TokenOf(object raw) =>
        raw switch
        {
            string text => new JValue(text),
            DateOnly or TimeOnly or char => new JValue(ValueText.Of(raw)),
            nint or nuint => ValueText.ToToken(raw),
            _ when Scalars.Supports(raw.GetType()) => new JValue(raw),
            _ => null,
        };

    private object NumberOf(object member) =>
        Convert.ChangeType(member, Enum.GetUnderlyingType(_type), CultureInfo.InvariantCulture);

    private object WriteEnum(object value, ColumnValue? cell)
    {
        if (Spelling is { IsNative: true })
        {
            return Spelling.Labels.Write(value) ?? (object)Problem.Unstorable;
        }

        var configured = _enums == EnumStorage.Number ? null : EnumStyle.Of(_enums);
        if ((Spelling is null ? configured : Spelling.StyleFor(cell)) is not { } style)
        {
            return NumberOf(value);
        }

        // MySQL would take the number of an undefined value for a position in its ENUM.
        if (_scalar.Check(value) is not null)
        {
            return Unnamed;
        }

        return Spelling?.OwnSpellingOf(value) ?? style.Spell(value);
    }

    private bool ShouldBecomeUtc(DateTimeKind kind) =>
        kind == DateTimeKind.Local || (kind == DateTimeKind.Unspecified && _zonelessIsUtc);

    /// <summary>
    /// A value that could not be written, such as an enum's number that has no name, keeps its raw form.
    /// </summary>
    private object StoredFormOf(object value, object raw)
    {
        if (StoredType == _type)
        {
            return value;
        }

        if (Spelling is not null)
        {
            return raw is string text && Spelling.IsName(text) ? raw : NumberOf(value);
        }

        var written = Write(value, null);
        return written is Problem ? raw : written;
    }

    private object? ConvertRaw(object raw)
    {
        switch (raw)
        {
            case long number when _type == typeof(int):
                return number is >= int.MinValue and <= int.MaxValue ? (int)number : null;
            case sbyte or byte or short or int or long or ulong or decimal or "0" or "1" when _type == typeof(bool):
                return Convert.ToDecimal(raw, CultureInfo.InvariantCulture) != 0;
            // A space in a padded column is all padding.
            case "" when _type == typeof(char):
                return ' ';
            case byte[] { Length: 16 } bytes when _type == typeof(Guid):
                return new Guid(bytes);
            case double number when _type == typeof(float) && !double.IsFinite(number):
                return (float)number;
            case string digits when Spelling is { HoldsNumbers: true } && !Spelling.IsName(digits):
                return ReadNumber(new JValue(digits));
            case string name when Spelling is not null:
                return Spelling.Labels.ReadLabel(name) ?? ReadToken(new JValue(name)) ?? Spelling.Labels.Read(name);
            // The driver has mapped a native enum, and does not say which label it was.
            case Enum when !IsEnum:
                return null;
            default:
                return TokenOf(raw) is { } token ? ReadToken(token) : null;
        }
    }

    private object? ReadNumber(JValue token) =>
        _enumNumber is not null && _enumNumber.ReadBoxed(token, out var number) is null
            ? Enum.ToObject(_type, number!)
            : null;

    private object? ReadToken(JValue token)
    {
        if (_scalar.ReadBoxed(token, out var value) is null)
        {
            return value;
        }

        // A stored number is kept even if no member has it.
        if (ReadNumber(token) is { } unnamed)
        {
            return unnamed;
        }

        // A stored time with no offset is UTC.
        if (_type == typeof(DateTimeOffset) && Moment.ReadBoxed(token, out var time) is null)
        {
            return new DateTimeOffset(((DateTime)time!).Ticks, TimeSpan.Zero);
        }

        return null;
    }
}
