using System.Reflection;
using System.Text.Json;
using System.Text.Json.Serialization;
using Newtonsoft.Json.Linq;
using PatchDelta.Parsing;
using PatchDelta.Shapes;
using PatchDelta.Values;

namespace PatchDelta.Serializers;

/// <summary>One member's or type's values, through System.Text.Json.</summary>
internal sealed class SystemTextCodec : SerializerCodec
{
    private readonly JsonSerializerOptions _options;
    private readonly Type _type;

    public SystemTextCodec(
        JsonSerializerOptions options,
        Type type,
        JsonConverter? converter = null,
        JsonNumberHandling? numbers = null
    )
    {
        var valueType = Nullable.GetUnderlyingType(type) ?? type;
        _options = With(options, converter, numbers);

        converter = _options.Converters.FirstOrDefault(c => c.CanConvert(type) || c.CanConvert(valueType));
        _type = converter?.CanConvert(type) == true ? type : valueType;
        converter ??= ConverterFrom(valueType.GetCustomAttribute<JsonConverterAttribute>(inherit: false), valueType);

        // The serializer's own converters, such as the one for enum names, leave reading to the built-in rules.
        var made = converter is JsonConverterFactory factory ? factory.CreateConverter(_type, _options) : converter;
        IsCustom = made is not null && made.GetType().Assembly != typeof(JsonSerializer).Assembly;
    }

    public override bool IsCustom { get; }

    /// <summary>The codec that a converter attribute on the member or on its type asks for, if any.</summary>
    public static SystemTextCodec? FromAttributes(Type type, IEnumerable<Attribute> attributes)
    {
        var valueType = Nullable.GetUnderlyingType(type) ?? type;
        var attribute = attributes.OfType<JsonConverterAttribute>().FirstOrDefault()
            ?? valueType.GetCustomAttribute<JsonConverterAttribute>(inherit: false);
        return ConverterFrom(attribute, type) is { } converter
            ? new SystemTextCodec(JsonSerializerOptions.Default, type, converter)
            : null;
    }

    public static JsonConverter? ConverterFrom(JsonConverterAttribute? attribute, Type type) =>
        attribute?.ConverterType is { } converter
            ? Activator.CreateInstance(converter, nonPublic: true) as JsonConverter
            : attribute?.CreateConverter(type);

    public override SerializerCodec ForItem(Type itemType) => new SystemTextCodec(_options, itemType);

    public override JToken Write(object value) =>
        TokenParser.ParseTrusted(JsonSerializer.SerializeToUtf8Bytes(value, _type, _options));

    public override bool TryRead(JToken token, out object? value)
    {
        var isBuiltIn = !IsCustom && Scalars.Supports(Nullable.GetUnderlyingType(_type) ?? _type);
        if (isBuiltIn)
        {
            value = null;
            return false;
        }

        value = JsonSerializer.Deserialize(token.ToString(Newtonsoft.Json.Formatting.None), _type, _options);
        return true;
    }

    /// <summary>The options, with what one member sets for itself put first.</summary>
    private static JsonSerializerOptions With(
        JsonSerializerOptions options,
        JsonConverter? converter,
        JsonNumberHandling? numbers
    )
    {
        if (converter is null && numbers is null)
        {
            return options;
        }

        var own = new JsonSerializerOptions(options) { NumberHandling = numbers ?? options.NumberHandling };
        if (converter is not null)
        {
            own.Converters.Insert(0, converter);
        }

        return own;
    }
}
