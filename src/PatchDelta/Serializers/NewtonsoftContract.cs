using System.Globalization;
using Newtonsoft.Json;
using Newtonsoft.Json.Serialization;
using PatchDelta.Model;
using PatchDelta.Shapes;
using PatchDelta.Values;

namespace PatchDelta.Serializers;

/// <summary>The names and converters of Newtonsoft.Json, under one set of settings.</summary>
internal sealed class NewtonsoftContract : Contract
{
    public NewtonsoftContract(JsonSerializerSettings settings, CultureInfo? culture)
        : base(culture)
    {
        Serializer = HidingSerializer.Create(settings);
        PreservesReferences = settings.PreserveReferencesHandling != PreserveReferencesHandling.None;
    }

    /// <summary>For an app that has named no serializer, so the attributes of both count.</summary>
    public static NewtonsoftContract Default { get; } =
        new(new JsonSerializerSettings(), null) { HonoursSystemTextAttributes = true };

    /// <summary>The app's settings, less hidden members and type names.</summary>
    public JsonSerializer Serializer { get; }

    public bool HonoursSystemTextAttributes { get; init; }

    public override IEnumerable<SerializerMember> Describe(Type type)
    {
        var model = TypeModel.Of(type);

        // A class that is a collection, or that has a TypeConverter, is no object to the serializer. Its properties
        // still compare.
        var resolved = model.Members.Length == 0 ? null : Serializer.ContractResolver.ResolveContract(model.Type);
        if (resolved is not JsonObjectContract contract)
        {
            return model.Members.Select(m => new SerializerMember(m.Name, m.Name, m.Type, m.Get, CodecOf(m.Type)));
        }

        return contract
            .Properties.Where(p => IsReadable(p) && !IsNeverWritten(p))
            .Select(p => Describe(p, model.Find(p.UnderlyingName ?? "")?.Attributes ?? []));
    }

    public override SerializerCodec CodecOf(Type type) => CodecOf(type, null, null, []);

    public override bool WritesAsOneValue(Type type) =>
        Serializer.ContractResolver.ResolveContract(type) is JsonPrimitiveContract;

    public SerializerCodec CodecOf(
        Type type,
        JsonConverter? converter,
        JsonConverter? itemConverter,
        IReadOnlyList<Attribute> attributes
    )
    {
        var codec = new NewtonsoftCodec(this, type, converter, itemConverter);
#if NET
        var mayUseOtherConverter = HonoursSystemTextAttributes && !codec.IsCustom;
        if (mayUseOtherConverter && SystemTextCodec.FromAttributes(type, attributes) is { } other)
        {
            return other;
        }
#endif
        return codec;
    }

    private static bool IsReadable(JsonProperty property)
    {
        var isComplete = property is { PropertyName: not null, PropertyType: not null, ValueProvider: not null };
        return isComplete && property is { Ignored: false, Readable: true };
    }

    private static bool IsNeverWritten(JsonProperty property)
    {
        if (Visibility.IsNever(property.ShouldSerialize?.Method))
        {
            return true;
        }

        return Visibility.IsNeverByConvention(property.DeclaringType, property.UnderlyingName);
    }

    /// <summary>The serializer asks both <c>ShouldSerializePrice()</c> and <c>PriceSpecified</c>.</summary>
    private static Func<object, object?, bool>? ConditionOf(JsonProperty property) =>
        (property.ShouldSerialize, property.GetIsSpecified) switch
        {
            ({ } should, { } isSpecified) => (owner, _) => should(owner) && isSpecified(owner),
            ({ } should, null) => (owner, _) => should(owner),
            (null, { } isSpecified) => (owner, _) => isSpecified(owner),
            _ => null,
        };

    private Func<object, object?, bool>? DefaultConditionOf(JsonProperty property)
    {
        var handling = property.DefaultValueHandling ?? Serializer.DefaultValueHandling;
        if (!handling.HasFlag(DefaultValueHandling.Ignore))
        {
            return null;
        }

        var omitted = property.DefaultValue ?? Array.CreateInstance(property.PropertyType!, 1).GetValue(0);
        return omitted is null ? null : (_, value) => ValueText.Of(omitted) == ValueText.Of(value!);
    }

    private SerializerMember Describe(JsonProperty property, IReadOnlyList<Attribute> attributes)
    {
        var type = property.PropertyType!;
        var codec = CodecOf(type, property.Converter, property.ItemConverter, attributes);
        var systemTextNames = attributes.Select(SystemTextAttributes.PropertyName).OfType<string>();
        return new(property.UnderlyingName, property.PropertyName!, type, property.ValueProvider!.GetValue, codec)
        {
            ShouldWrite = ConditionOf(property),
            OmitsDefault = DefaultConditionOf(property),
            OtherNames = HonoursSystemTextAttributes ? [.. systemTextNames] : [],
        };
    }
}
