using System.Data.Common;
using System.Globalization;
using System.Reflection;
using System.Text;
using Newtonsoft.Json;
using Newtonsoft.Json.Linq;
using PatchDelta.Json;
using PatchDelta.Parsing;
using PatchDelta.Shapes;
using PatchDelta.Values;

namespace PatchDelta.Sql.Codecs;

/// <summary>
/// A type that nothing maps, in a column that has its member's name. The driver may know the type; else its JSON
/// converter reads the column's value. A converter may round, mask or fall back on a default, so a reading counts only
/// if it is written as the value that it came from.
/// </summary>
internal sealed class SerializedValueCodec : ColumnCodec
{
    private readonly Type _type;
    private readonly SerializerCodec _wire;
    private readonly bool _isShown;
    private readonly ColumnFacts _column;
    private readonly BuiltInCodec _plain;
    private Func<DbDataReader, int, object?>? _driver;

    /// <param name="type">The member's type.</param>
    /// <param name="wire">Its JSON.</param>
    /// <param name="column">Its column.</param>
    /// <param name="isShown">Whether responses have it, and so must be able to write it.</param>
    public SerializedValueCodec(Type type, SerializerCodec wire, ColumnFacts column, bool isShown)
    {
        _type = type;
        _wire = wire;
        _column = column;
        _isShown = isShown;
        _plain = new BuiltInCodec(PlainTypeOf(column), EnumStorage.Number, zonelessIsUtc: false);
        _driver = typeof(SerializedValueCodec)
            .GetMethod(nameof(ReadAs), BindingFlags.NonPublic | BindingFlags.Static)!
            .MakeGenericMethod(type)
            .CreateDelegate<Func<DbDataReader, int, object?>>();
    }

    /// <summary>
    /// Whether the type's JSON is a single value. Any other is left to the driver, or is in a JSON column.
    /// </summary>
    public required bool HasConverter { get; init; }

    public override Type StoredType => HasConverter || _column.MayHoldText ? _plain.StoredType : _type;

    /// <summary>A decimal column may have more digits than any number of the driver's.</summary>
    public override bool NeedsText => HasConverter && _column is { Family: ColumnFamily.Decimal, IsArray: false };

    /// <summary>Null where the driver does not know the type. It is not asked again after that.</summary>
    public object? ReadWithDriver(DbDataReader reader, int ordinal)
    {
        try
        {
            return reader.IsDBNull(ordinal) ? null : _driver?.Invoke(reader, ordinal);
        }
        catch (Exception e) when (e is InvalidCastException or NotSupportedException)
        {
            // Without a converter there is no other way, and the next row's value may be one that it can read.
            _driver = HasConverter ? null : _driver;
            return null;
        }
    }

    public override object? Write(object value, ColumnValue? cell)
    {
        if (StoredFormOf(value) is not { } stored)
        {
            return Problem.Unstorable;
        }

        var readsBack = TryRead(stored, out _, out var again) && Same(value, again);
        return readsBack ? stored : Problem.Unstorable;
    }

    public override bool TryRead(object raw, out object? stored, out object? value)
    {
        if (_type.IsInstanceOfType(raw))
        {
            value = raw;
            stored = StoredFormOf(raw) ?? raw;
            return !_isShown || TokenOf(raw) is not null;
        }

        value = _plain.TryRead(raw, out stored, out var plain) ? Convert(plain!) : null;
        return value is not null;
    }

    public override bool Same(object? a, object? b)
    {
        if (a is null || b is null)
        {
            return a == b;
        }

        // A Uri's own equality passes over its fragment.
        return TokenOf(a) is { } left && HasConverter ? JsonContent.Equal(left, TokenOf(b)) : a.Equals(b);
    }

    private static object? ReadAs<T>(DbDataReader reader, int ordinal) => reader.GetFieldValue<T>(ordinal);

    private static Type PlainTypeOf(ColumnFacts column) =>
        column.Family switch
        {
            ColumnFamily.Boolean => typeof(bool),
            ColumnFamily.Integer or ColumnFamily.Bits => typeof(long),
            ColumnFamily.Float => typeof(double),
            ColumnFamily.Bytes => typeof(byte[]),
            ColumnFamily.Uuid => typeof(Guid),
            ColumnFamily.Date => typeof(DateOnly),
            ColumnFamily.Time or ColumnFamily.Interval => typeof(TimeSpan),
            ColumnFamily.Clock or ColumnFamily.Instant => typeof(DateTime),
            ColumnFamily.WithOffset => typeof(DateTimeOffset),
            _ => typeof(string),
        };

    private static bool IsSameValue(object? a, object? b) =>
        (a, b) switch
        {
            (string left, string right) => IsSameText(left, right),
            (byte[] left, byte[] right) => left.AsSpan().SequenceEqual(right),
            _ => Equals(a, b),
        };

    private static bool IsSameText(string a, string b)
    {
        if (a.Equals(b, StringComparison.OrdinalIgnoreCase))
        {
            return true;
        }

        if (ExactNumber.TryParse(a, out var left) && ExactNumber.TryParse(b, out var right))
        {
            return left.ToString() == right.ToString();
        }

        return TimeIn(a) is { } time && time == TimeIn(b);
    }

    /// <summary>As SQLite keeps one.</summary>
    private static DateTime? TimeIn(string text)
    {
        const DateTimeStyles InUtc = DateTimeStyles.AssumeUniversal | DateTimeStyles.AdjustToUniversal;
        string[] formats = ["yyyy-MM-dd HH:mm:ss.FFFFFFFK", "yyyy-MM-dd'T'HH:mm:ss.FFFFFFFK"];
        return DateTime.TryParseExact(text, formats, CultureInfo.InvariantCulture, InUtc, out var time) ? time : null;
    }

    /// <summary>Each way in which a converter may expect the value.</summary>
    private static IEnumerable<JToken> TokensOf(object plain)
    {
        yield return ValueText.ToToken(plain);
        if (plain is string text && ExactNumber.TryParse(text, out _))
        {
            yield return new JRaw(text);

            // A decimal column shows a whole number with its scale.
            var hasScale = text.Contains('.', StringComparison.Ordinal);
            yield return new JRaw(hasScale ? text.TrimEnd('0').TrimEnd('.') : text);
        }
        else if (plain is TimeSpan span)
        {
            yield return new JValue(TimeText.Hours(span));
        }
        else if (plain is long or double)
        {
            yield return new JValue(ValueText.Of(plain));
        }
        else if ((plain is string spelled ? TimeIn(spelled) : plain as DateTime?) is { } time)
        {
            yield return ValueText.ToToken(DateTime.SpecifyKind(time, DateTimeKind.Unspecified));
            yield return ValueText.ToToken(DateTime.SpecifyKind(time, DateTimeKind.Utc));
        }
    }

    private object? Convert(object plain)
    {
        if (_column.Family == ColumnFamily.Json)
        {
            return Attempt(() => Read(TokenParser.ParseTrusted(Encoding.UTF8.GetBytes((string)plain))));
        }

        var readings = HasConverter ? TokensOf(plain).Select(token => Attempt(() => Read(token))) : [];
        return readings.FirstOrDefault(value => value is not null && IsSameValue(plain, StoredFormOf(value)));
    }

    private object? Read(JToken token) =>
        _wire.TryRead(token, out var value) && _type.IsInstanceOfType(value) ? value : null;

    private object? StoredFormOf(object value)
    {
        var token = TokenOf(value);
        if (_column.Family == ColumnFamily.Json)
        {
            return token?.ToString(Formatting.None);
        }

        if (token is not JValue { Value: { } content } single)
        {
            return null;
        }

        var raw = content is bool && _plain.StoredType == typeof(bool) ? content : ExactNumber.TextOf(single);
        var stored = _plain.TryRead(raw ?? ValueText.Of(content), out _, out var plain)
            ? _plain.Write(plain!, null)
            : null;
        return stored is Problem ? null : stored;
    }

    private JToken? TokenOf(object value) => (JToken?)Attempt(() => _wire.Write(value));

    private static object? Attempt(Func<object?> convert)
    {
        try
        {
            return convert();
        }
        catch (Exception e) when (Problem.IsRefusal(e))
        {
            return null;
        }
    }
}
