using System.Collections.Concurrent;
using Newtonsoft.Json;
using Newtonsoft.Json.Linq;
using PatchDelta.Model;
using PatchDelta.Serializers;
using PatchDelta.Shapes;
using PatchDelta.Values;
using JsonNamingPolicy = System.Text.Json.JsonNamingPolicy;

namespace PatchDelta.Sql.Codecs;

/// <summary>
/// The format of a JSON column, which every later release must read. It has each property with storage, hidden ones
/// too, under its alias or its own name.
/// </summary>
/// <param name="keys">Spells the keys that are written anew. Null for the members' own names.</param>
/// <param name="enums">The form of the enums that are written anew.</param>
internal sealed class StorageContract(JsonNamingPolicy? keys, EnumStorage enums) : Contract(null)
{
    private readonly ConcurrentDictionary<Type, SerializerCodec> _codecs = new();

    /// <summary>The format of a column whose mapping asks for no other.</summary>
    public static StorageContract Instance { get; } = new(null, EnumStorage.Number);

    public JsonNamingPolicy? Keys { get; } = keys;

    public override bool IsStorage => true;

    public override IEnumerable<SerializerMember> Describe(Type type) =>
        TypeModel
            .Of(type)
            .Members.Where(m => m is { HasStorage: true, IsNotMapped: false })
            .Select(m => new SerializerMember(m.Name, NameOf(m), m.Type, m.Get, CodecOf(m.Type))
            {
                OtherNames = OtherNamesOf(m),
            });

    /// <summary>
    /// Only a converter attribute on the type counts. One on a property is for display, and may drop part of the value.
    /// </summary>
    public override SerializerCodec CodecOf(Type type) => _codecs.GetOrAdd(type, CreateCodec);

    public static StorageContract For(JsonNamingPolicy? keys, EnumStorage enums) =>
        keys is null && enums == EnumStorage.Number ? Instance : new(keys, enums);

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

    /// <summary>Under a naming policy, a name that is declared for a serializer wins, as it does there.</summary>
    private string NameOf(Member member)
    {
        if (member.Alias is not null || Keys is null)
        {
            return member.Alias ?? member.Name;
        }

        return member.Attributes.Select(JsonNameIn).OfType<string>().FirstOrDefault() ?? Keys.ConvertName(member.Name);
    }

    private SerializerCodec CreateCodec(Type type)
    {
        var valueType = Nullable.GetUnderlyingType(type) ?? type;
        if (!Scalars.Supports(valueType))
        {
            return new Codec(this, NewtonsoftContract.Default.CodecOf(type), null);
        }

        var hasNames = valueType.IsEnum && enums != EnumStorage.Number;
        return new Codec(this, null, hasNames ? new BuiltInCodec(valueType, enums, zonelessIsUtc: false) : null);
    }

    private sealed class Codec(StorageContract contract, SerializerCodec? declared, BuiltInCodec? enumNames)
        : SerializerCodec
    {
        public override bool IsCustom => declared?.IsCustom == true;

        // An enum that has no name keeps its number.
        public override JToken Write(object value) =>
            declared?.Write(value) ?? ValueText.ToToken(enumNames?.Write(value, null) as string ?? value);

        public override bool TryRead(JToken token, out object? value)
        {
            value = null;
            return declared is not null && declared.TryRead(token, out value);
        }

        public override SerializerCodec ForItem(Type itemType) => contract.CodecOf(itemType);
    }
}
