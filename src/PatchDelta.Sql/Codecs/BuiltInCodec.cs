using System.Globalization;
using System.Text.Json;
using Newtonsoft.Json.Linq;
using PatchDelta.Values;

namespace PatchDelta.Sql.Codecs;

/// <summary>A built-in type. What a driver gives as another type is read by the engine's rules, so it is exact or refused.</summary>
internal sealed class BuiltInCodec : ColumnCodec
{
    private static readonly Problem Unnamed = new(DeltaErrorCodes.UndefinedValue, "Must be a value that has a name.");
    private static readonly Problem BrokenText = Problem.Format("Must not hold half of a surrogate pair.");
    private static readonly Scalar Moment = Scalars.Create(typeof(DateTime), null)!;

    private readonly Type _type;
    private readonly EnumStorage? _enums;
    private readonly bool _zonelessIsUtc;
    private readonly Scalar _scalar;
    private readonly Scalar? _enumNumber;

    public BuiltInCodec(Type type, EnumStorage enums, bool zonelessIsUtc)
    {
        (_type, _enums, _zonelessIsUtc) = (type, type.IsEnum ? enums : null, zonelessIsUtc);
        _scalar = Scalars.Create(type, null, member => NameOf(member, enums))!;
        _enumNumber = type.IsEnum ? Scalars.Create(Enum.GetUnderlyingType(type), null) : null;
        StoredType =
            _enums == EnumStorage.Number ? Enum.GetUnderlyingType(type)
            : _enums is not null || type == typeof(char) ? typeof(string)
            : type == typeof(nint) ? typeof(long)
            : type == typeof(nuint) ? typeof(ulong)
            : type;
    }

    public override Type StoredType { get; }

    public bool IsEnum => _enums is not null;

    /// <summary>The text, or a problem if a driver would store U+FFFD for part of it.</summary>
    public static object Whole(string text)
    {
        for (var i = text.AsSpan().IndexOfAnyInRange('\uD800', '\uDFFF'); i >= 0 && i < text.Length; i++)
        {
            if (char.IsSurrogate(text[i]) && !char.IsSurrogatePair(text, i++))
            {
                return BrokenText;
            }
        }

        return text;
    }

    public override object Write(object value, object? original, Cell? cell) =>
        value switch
        {
            string text => Whole(text),
            char letter => Whole(letter.ToString()),
            DateTime { Kind: DateTimeKind.Local } time => time.ToUniversalTime(),
            Enum when _enums == EnumStorage.Number => Convert.ChangeType(
                value,
                StoredType,
                CultureInfo.InvariantCulture
            ),

            // MySQL would take the number of an undefined value for a position in its ENUM.
            Enum => _scalar.Check(value) is null ? NameOf(value, _enums!.Value) : Unnamed,
            nint number => (long)number,
            nuint number => (ulong)number,
            _ => value,
        };

    public override bool TryRead(object raw, out object? stored, out object? value)
    {
        value = raw.GetType() == _type ? raw : ConvertRaw(raw);
        if (
            value is DateTime time
            && (time.Kind == DateTimeKind.Local || (_zonelessIsUtc && time.Kind == DateTimeKind.Unspecified))
        )
        {
            value = DateTime.SpecifyKind(ValueText.WithoutLocalZone(time), DateTimeKind.Utc);
        }

        stored =
            value is null || StoredType == _type ? value
            : Write(value, null, null) is var written and not Problem ? written
            : raw;
        return value is not null;
    }

    private static string NameOf(object member, EnumStorage storage) =>
        storage == EnumStorage.SnakeCaseName
            ? string.Join(", ", member.ToString()!.Split(", ").Select(JsonNamingPolicy.SnakeCaseLower.ConvertName))
            : member.ToString()!;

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
        }

        var token = raw switch
        {
            string text => new JValue(text),
            DateOnly or TimeOnly or char => new JValue(ValueText.Of(raw)),
            _ when Scalars.Supports(raw.GetType()) => raw is nint or nuint ? ValueText.ToToken(raw) : new JValue(raw),
            _ => null,
        };
        if (token is null)
        {
            return null;
        }

        // A stored number is kept even if no member has it, and a stored time with no offset is UTC.
        return _scalar.ReadBoxed(token, out var value) is null ? value
            : _enumNumber is not null && _enumNumber.ReadBoxed(token, out value) is null ? Enum.ToObject(_type, value!)
            : _type == typeof(DateTimeOffset) && Moment.ReadBoxed(token, out value) is null
                ? new DateTimeOffset(((DateTime)value!).Ticks, TimeSpan.Zero)
            : null;
    }
}
