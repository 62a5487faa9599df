using Newtonsoft.Json;
using Newtonsoft.Json.Linq;
using PatchDelta.Model;
using PatchDelta.Serializers;
using PatchDelta.Shapes;
using PatchDelta.Values;
using JsonNamingPolicy = System.Text.Json.JsonNamingPolicy;

namespace PatchDelta.Sql.Codecs;

/// <summary>
/// The format of a JSON column, which no option changes and every later release must read. It has each property with
/// storage, hidden ones too, under its alias or its own name.
/// </summary>
internal sealed class StorageContract() : Contract(null)
{
    public static StorageContract Instance { get; } = new();

    public override bool IsStorage => true;

    public override IEnumerable<WireMember> Describe(Type type) =>
        TypeModel
            .Of(type)
            .Members.Where(m => m is { HasStorage: true, IsNotMapped: false })
            .Select(m => new WireMember(m.Name, m.Alias ?? m.Name, m.Type, m.Get, CodecOf(m.Type))
            {
                OtherNames = OtherNamesOf(m),
            });

    /// <summary>Only a converter attribute on the type counts. One on a property is for display, and may drop part of the value.</summary>
    public override WireCodec CodecOf(Type type) =>
        new Codec(
            Scalars.Supports(Nullable.GetUnderlyingType(type) ?? type) ? null : NewtonsoftContract.Default.CodecOf(type)
        );

    // Documents that the app wrote with its own serializer have these names.
    private static string[] OtherNamesOf(Member member) =>
        [
            .. member.Attributes.Select(JsonNameIn).OfType<string>(),
            JsonNamingPolicy.SnakeCaseLower.ConvertName(member.Name),
            JsonNamingPolicy.KebabCaseLower.ConvertName(member.Name),
        ];

    private static string? JsonNameIn(Attribute attribute) =>
        (attribute as JsonPropertyAttribute)?.PropertyName
        ?? (attribute as System.Text.Json.Serialization.JsonPropertyNameAttribute)?.Name;

    private sealed class Codec(WireCodec? declared) : WireCodec
    {
        public override bool IsCustom => declared?.IsCustom == true;

        public override JToken Write(object value) => declared?.Write(value) ?? ValueText.ToToken(value);

        public override bool TryRead(JToken token, out object? value)
        {
            value = null;
            return declared is not null && declared.TryRead(token, out value);
        }

        public override WireCodec ForItem(Type itemType) => Instance.CodecOf(itemType);
    }
}
