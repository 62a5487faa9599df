using System.Globalization;
using Newtonsoft.Json;
using Newtonsoft.Json.Converters;
using Newtonsoft.Json.Linq;
using Newtonsoft.Json.Serialization;
using PatchDelta.Model;
using PatchDelta.Shapes;
using PatchDelta.Values;

namespace PatchDelta.Serializers;

internal sealed class NewtonsoftCodec : WireCodec
{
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
        (_contract, _serializer, _itemConverter) = (contract, contract.Serializer, itemConverter);
        _type = Nullable.GetUnderlyingType(type) ?? type;
        _isDate = _type == typeof(DateTime) || _type == typeof(DateTimeOffset);
        var resolved = Resolve(_serializer, _type);
        _converter = converter
            ?? resolved?.Converter
            ?? _serializer.Converters.FirstOrDefault(c => c.CanConvert(_type) || c.CanConvert(type));

        // StringEnumConverter only names the members. The built-in rules read those names, and refuse what it lets through.
        _hasConverter =
            _converter is not null
            && _converter
                .GetType()
                .GetMethod(
                    nameof(JsonConverter.ReadJson),
                    [typeof(JsonReader), typeof(Type), typeof(object), typeof(JsonSerializer)]
                )
                ?.DeclaringType != typeof(StringEnumConverter);
        IsCustom =
            _hasConverter
            || (resolved is JsonStringContract && !TypeModel.IsFrameworkType(_type))
            || (
                _isDate
                && (
                    _serializer.DateFormatString != IsoFormat
                    || _serializer.DateFormatHandling != DateFormatHandling.IsoDateFormat
                    || _serializer.DateTimeZoneHandling == DateTimeZoneHandling.Local
                )
            );
    }

    public override bool IsCustom { get; }

    public override WireCodec ForItem(Type itemType) => _contract.CodecOf(itemType, _itemConverter, null, []);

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
        foreach (var leaf in (token is JContainer container ? container.Descendants() : [token]).OfType<JValue>())
        {
            if (
                leaf.Type
                is JTokenType.Date
                    or JTokenType.Guid
                    or JTokenType.TimeSpan
                    or JTokenType.Uri
                    or JTokenType.Bytes
            )
            {
                leaf.Value = TextOf(leaf);
            }
        }

        return token;
    }

    public override bool TryRead(JToken token, out object? value)
    {
        value = null;
        var converter = _hasConverter && _converter!.CanRead ? _converter : null;
        if (converter is null && Scalars.Supports(_type))
        {
            return _isDate && token is JValue { Value: string text } && TryReadDate(text, out value);
        }

        using var reader = new JsonTextReader(new StringReader(token.ToString(Formatting.None)))
        {
            DateParseHandling =
                !_isDate ? DateParseHandling.None
                : _type == typeof(DateTime) ? DateParseHandling.DateTime
                : DateParseHandling.DateTimeOffset,
            FloatParseHandling =
                _type == typeof(double) || _type == typeof(float) || token is JValue { Value: double } or JRaw
                    ? FloatParseHandling.Double
                    : FloatParseHandling.Decimal,
        };
        _ = reader.Read();
        value = converter is null
            ? _serializer.Deserialize(reader, _type)
            : converter.ReadJson(reader, _type, null, _serializer);
        return true;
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

    private bool TryReadDate(string text, out object? value)
    {
        value = null;
        if (
            _serializer.DateFormatHandling == DateFormatHandling.MicrosoftDateFormat
            && text.StartsWith("/Date(", StringComparison.Ordinal)
        )
        {
            using var reader = new JsonTextReader(new StringReader(JsonConvert.ToString(text)));
            value = _type == typeof(DateTime) ? reader.ReadAsDateTime() : (object?)reader.ReadAsDateTimeOffset();
        }
        else if (_serializer.DateFormatString == IsoFormat)
        {
            return false;
        }
        else if (_type == typeof(DateTime))
        {
            value = DateTime.TryParseExact(
                text,
                _serializer.DateFormatString,
                _serializer.Culture,
                DateTimeStyles.AdjustToUniversal,
                out var time
            )
                ? time
                : null;
        }
        else
        {
            value = DateTimeOffset.TryParseExact(
                text,
                _serializer.DateFormatString,
                _serializer.Culture,
                DateTimeStyles.AssumeUniversal,
                out var time
            )
                ? time
                : null;
        }

        return value is not null;
    }
}
