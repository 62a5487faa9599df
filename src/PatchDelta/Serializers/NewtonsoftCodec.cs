using System.Globalization;
using Newtonsoft.Json;
using Newtonsoft.Json.Converters;
using Newtonsoft.Json.Linq;
using Newtonsoft.Json.Serialization;
using PatchDelta.Model;
using PatchDelta.Shapes;
using PatchDelta.Values;

namespace PatchDelta.Serializers;

/// <summary>One member's or type's values, through Newtonsoft.Json.</summary>
internal sealed class NewtonsoftCodec : SerializerCodec
{
    private const int MostDigitsOfDouble = 17;

    private static readonly string IsoFormat = new JsonSerializerSettings().DateFormatString;

    private readonly NewtonsoftContract _contract;
    private readonly JsonSerializer _serializer;
    private readonly Type _type;
    private readonly JsonConverter? _converter;
    private readonly JsonConverter? _itemConverter;
    private readonly bool _isDate;
    private readonly bool _hasConverter;

    public NewtonsoftCodec(
        NewtonsoftContract contract,
        Type type,
        JsonConverter? converter,
        JsonConverter? itemConverter
    )
    {
        _contract = contract;
        _serializer = contract.Serializer;
        _itemConverter = itemConverter;
        _type = Nullable.GetUnderlyingType(type) ?? type;
        _isDate = _type == typeof(DateTime) || _type == typeof(DateTimeOffset);
        var resolved = Resolve(_serializer, _type);
        _converter = converter
            ?? resolved?.Converter
            ?? _serializer.Converters.FirstOrDefault(c => c.CanConvert(_type) || c.CanConvert(type));

        _hasConverter = _converter is not null && !OnlyNamesEnumMembers(_converter);
        var hasTypeConverter = resolved is JsonStringContract && !TypeModel.IsFrameworkType(_type);
        var hasDateFormat = _isDate && ChangesDates(_serializer);
        IsCustom = (_hasConverter && !OnlyWritesJsonDocument) || hasTypeConverter || hasDateFormat;
    }

    public override bool IsCustom { get; }

    /// <summary>The converter is the engine's own, and none that the app could mean a patch to go through.</summary>
    private bool OnlyWritesJsonDocument =>
        FreeFormShape.NeedsName(_type) && _converter?.GetType().Assembly == typeof(Contract).Assembly;

    public override SerializerCodec ForItem(Type itemType) => _contract.CodecOf(itemType, _itemConverter, null, []);

    public override JToken Write(object value)
    {
        using var writer = new JTokenWriter();
        if (_converter is { CanWrite: true })
        {
            _converter.WriteJson(writer, value, _serializer);
        }
        else
        {
            _serializer.Serialize(writer, value);
        }

        var token = writer.Token ?? JValue.CreateNull();
        IEnumerable<JToken> parts = token is JContainer container ? container.Descendants() : [token];
        foreach (var leaf in parts.OfType<JValue>().Where(IsTextInJson))
        {
            leaf.Value = TextOf(leaf);
        }

        return token;
    }

    public override bool TryRead(JToken token, out object? value)
    {
        var converter = _hasConverter && _converter is { CanRead: true } ? _converter : null;
        if (converter is null && Scalars.Supports(_type))
        {
            value = _isDate && token is JValue { Value: string text } ? ReadDate(text) : null;
            return value is not null;
        }

        using var reader = new JsonTextReader(new StringReader(token.ToString(Formatting.None)))
        {
            DateParseHandling = DateParsing(),
            FloatParseHandling = FloatParsing(token),
        };
        _ = reader.Read();
        value = converter is null
            ? _serializer.Deserialize(reader, _type)
            : converter.ReadJson(reader, _type, null, _serializer);
        return true;
    }

    /// <summary>
    /// StringEnumConverter only names the members. The built-in rules read those names, and refuse what it lets
    /// through.
    /// </summary>
    private static bool OnlyNamesEnumMembers(JsonConverter converter)
    {
        Type[] parameters = [typeof(JsonReader), typeof(Type), typeof(object), typeof(JsonSerializer)];
        var read = converter.GetType().GetMethod(nameof(JsonConverter.ReadJson), parameters);
        return read?.DeclaringType == typeof(StringEnumConverter);
    }

    private static bool ChangesDates(JsonSerializer serializer) =>
        serializer.DateFormatString != IsoFormat
        || serializer.DateFormatHandling != DateFormatHandling.IsoDateFormat
        || serializer.DateTimeZoneHandling == DateTimeZoneHandling.Local;

    private static bool IsTextInJson(JValue typed) =>
        typed.Type is JTokenType.Date or JTokenType.Guid or JTokenType.TimeSpan or JTokenType.Uri or JTokenType.Bytes;

    /// <summary>A <c>decimal</c> holds it exactly, and a <c>double</c> would round it.</summary>
    private static bool NeedsDecimal(JRaw token)
    {
        if (!ExactNumber.TryParse(ExactNumber.TextOf(token) ?? "", out var number))
        {
            return false;
        }

        return number.Digits.Length > MostDigitsOfDouble && number.TryToDecimal(out _);
    }

    // A member that is only passed over must not fail the type that holds it.
    private static JsonContract? Resolve(JsonSerializer serializer, Type type)
    {
        try
        {
            return serializer.ContractResolver.ResolveContract(type);
        }
        catch (JsonException)
        {
            return null;
        }
    }

    private string TextOf(JValue typed)
    {
        if (typed.Type != JTokenType.Date)
        {
            return ValueText.Of(typed.Value!);
        }

        using var text = new StringWriter(CultureInfo.InvariantCulture);
        _serializer.Serialize(text, typed);
        using var reader = new JsonTextReader(new StringReader(text.ToString()))
        {
            DateParseHandling = DateParseHandling.None,
        };
        return reader.ReadAsString()!;
    }

    private DateParseHandling DateParsing()
    {
        if (!_isDate)
        {
            return DateParseHandling.None;
        }

        return _type == typeof(DateTime) ? DateParseHandling.DateTime : DateParseHandling.DateTimeOffset;
    }

    private FloatParseHandling FloatParsing(JToken token)
    {
        var wantsDouble = _type == typeof(double) || _type == typeof(float);
        var mayNotFitDecimal = token is JValue { Value: double } || (token is JRaw raw && !NeedsDecimal(raw));
        return wantsDouble || mayNotFitDecimal ? FloatParseHandling.Double : FloatParseHandling.Decimal;
    }

    /// <summary>Reads the app's own date format. Null leaves the text to the built-in rules.</summary>
    private object? ReadDate(string text)
    {
        var usesMicrosoftFormat = _serializer.DateFormatHandling == DateFormatHandling.MicrosoftDateFormat;
        if (usesMicrosoftFormat && text.StartsWith("/Date(", StringComparison.Ordinal))
        {
            using var reader = new JsonTextReader(new StringReader(JsonConvert.ToString(text)));
            return _type == typeof(DateTime) ? reader.ReadAsDateTime() : (object?)reader.ReadAsDateTimeOffset();
        }

        var format = _serializer.DateFormatString;
        if (format == IsoFormat)
        {
            return null;
        }

        var culture = _serializer.Culture;
        if (_type == typeof(DateTime))
        {
            var isTime = DateTime.TryParseExact(text, format, culture, DateTimeStyles.AdjustToUniversal, out var time);
            return isTime ? time : null;
        }

        var isMoment = DateTimeOffset.TryParseExact(text, format, culture, DateTimeStyles.AssumeUniversal, out var at);
        return isMoment ? at : null;
    }
}
