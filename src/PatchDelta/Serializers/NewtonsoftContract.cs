using System.Globalization;
using Newtonsoft.Json;
using Newtonsoft.Json.Serialization;
using PatchDelta.Model;
using PatchDelta.Shapes;
using PatchDelta.Values;

namespace PatchDelta.Serializers;

internal sealed class NewtonsoftContract : Contract
{
    public NewtonsoftContract(JsonSerializerSettings settings, CultureInfo? culture)
        : base(culture) => Serializer = GuardedSerializer.Create(settings);

    /// <summary>For an app that has named no serializer, so the attributes of both count.</summary>
    public static NewtonsoftContract Default { get; } =
        new(new JsonSerializerSettings(), null) { HonoursSystemTextAttributes = true };

    /// <summary>The app's settings, less hidden members and type names.</summary>
    public JsonSerializer Serializer { get; }

    public bool HonoursSystemTextAttributes { get; init; }

    public override IEnumerable<WireMember> Describe(Type type)
    {
        var model = TypeModel.Of(type);

        // A class that is a collection, or that has a TypeConverter, is no object to the serializer. Its properties still compare.
        if (
            model.Members.Length == 0
            || Serializer.ContractResolver.ResolveContract(model.Type) is not JsonObjectContract contract
        )
        {
            return model.Members.Select(m => new WireMember(m.Name, m.Name, m.Type, m.Get, CodecOf(m.Type)));
        }

        return contract
            .Properties.Where(p =>
                p
                    is {
                        Ignored: false,
                        Readable: true,
                        PropertyName: not null,
                        PropertyType: not null,
                        ValueProvider: not null
                    }
            )
            .Where(p =>
                !Visibility.IsNever(p.ShouldSerialize?.Method)
                && !Visibility.IsNever(p.DeclaringType?.GetMethod("ShouldSerialize" + p.UnderlyingName, []))
            )
            .Select(p => Describe(p, model.Find(p.UnderlyingName ?? "")?.Attributes ?? []));
    }

    public override WireCodec CodecOf(Type type) => CodecOf(type, null, null, []);

    public WireCodec CodecOf(
        Type type,
        JsonConverter? converter,
        JsonConverter? itemConverter,
        IReadOnlyList<Attribute> attributes
    )
    {
        var codec = new NewtonsoftCodec(this, type, converter, itemConverter);
#if NET
        if (
            HonoursSystemTextAttributes
            && !codec.IsCustom
            && SystemTextCodec.FromAttributes(type, attributes) is { } other
        )
        {
            return other;
        }
#endif
        return codec;
    }

    private WireMember Describe(JsonProperty property, IReadOnlyList<Attribute> attributes) =>
        new(
            property.UnderlyingName,
            property.PropertyName!,
            property.PropertyType!,
            property.ValueProvider!.GetValue,
            CodecOf(property.PropertyType!, property.Converter, property.ItemConverter, attributes)
        )
        {
            ShouldWrite = property.ShouldSerialize is { } condition ? (owner, _) => condition(owner) : null,
            OtherNames = HonoursSystemTextAttributes
                ? [.. attributes.Select(SystemTextAttributes.PropertyName).OfType<string>()]
                : [],
        };
}
