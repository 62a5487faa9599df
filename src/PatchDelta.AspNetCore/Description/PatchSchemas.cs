using System.ComponentModel;
using System.ComponentModel.DataAnnotations;
using System.Text.Json.Nodes;
using Newtonsoft.Json;
using Newtonsoft.Json.Linq;
using PatchDelta.AspNetCore.Setup;
using PatchDelta.Shapes;
using PatchDelta.Sql.Codecs;
using PatchDelta.Values;

namespace PatchDelta.AspNetCore.Description;

/// <summary>The schema of a merge patch: the writable members alone, none of them required.</summary>
internal static class PatchSchemas
{
    public static ValueSchema Of(PatchEndpoint endpoint) =>
        Of(endpoint.Entity.Shape, endpoint.Access, merges: true, []) with
        {
            Description = "RFC 7396. Send only the members to change; null clears one.",
        };

    public static ValueSchema? OfBuiltIn(Type type) =>
        type.IsEnum
            ? null
            : Type.GetTypeCode(type) switch
            {
                TypeCode.String => new("string"),
                TypeCode.Char => new("string") { Length = (1, 1) },
                TypeCode.Boolean => new("boolean"),
                TypeCode.SByte => Integer("int32", sbyte.MinValue, sbyte.MaxValue),
                TypeCode.Byte => Integer("int32", byte.MinValue, byte.MaxValue),
                TypeCode.Int16 => Integer("int32", short.MinValue, short.MaxValue),
                TypeCode.UInt16 => Integer("int32", ushort.MinValue, ushort.MaxValue),
                TypeCode.Int32 => new("integer", "int32"),
                TypeCode.UInt32 => Integer("int64", uint.MinValue, uint.MaxValue),
                TypeCode.Int64 => new("integer", "int64"),
                TypeCode.UInt64 => Integer(null, ulong.MinValue, ulong.MaxValue),
                TypeCode.Single => new("number", "float"),
                TypeCode.Double => new("number", "double"),
                TypeCode.Decimal => new("number", "decimal"),
                TypeCode.DateTime => new("string", "date-time"),
                _ when type == typeof(DateTimeOffset) => new("string", "date-time"),
                _ when type == typeof(DateOnly) => new("string", "date"),
                _ when type == typeof(TimeOnly) => new("string") { Description = "A time of day, such as 09:30:00." },
                _ when type == typeof(TimeSpan) => new("string")
                {
                    Description = "A duration, such as 01:30:00 or PT1H30M.",
                },
                _ when type == typeof(Uri) => new("string", "uri-reference"),
                _ when type == typeof(Guid) => new("string", "uuid"),
                _ when type == typeof(byte[]) => new("string", "byte"),
                _ => null,
            };

    public static JsonNode NodeOf(JToken token) => JsonNode.Parse(token.ToString(Formatting.None))!;

    private static ValueSchema Integer(string? format, object least, object most) =>
        new("integer", format) { Minimum = (ValueText.Of(least), false), Maximum = (ValueText.Of(most), false) };

    /// <summary>Inside an array nothing merges, so a null there removes no key. A type that contains itself is described down to its first repetition.</summary>
    private static ValueSchema Of(Shape shape, Access access, bool merges, Shape[] outer) =>
        shape switch
        {
            ScalarShape scalar => OfScalar(scalar),
            ListShape list => new("array")
            {
                Items = Of(list.Item.Shape, Access.All, merges: false, outer) with
                {
                    IsNullable = list.Item.AllowsNull,
                },
            },
            DictionaryShape entries => new("object")
            {
                Items = Of(entries.Item.Shape, Access.All, merges, outer) with
                {
                    IsNullable = merges || entries.Item.AllowsNull,
                },
            },
            FreeFormShape { Kind: JTokenType.Array } => new("array") { Items = new(null) { IsNullable = true } },
            FreeFormShape { Kind: JTokenType.Object } => new("object") { Items = new(null) { IsNullable = true } },
            ObjectShape when outer.Contains(shape) => new("object") { Items = new(null) { IsNullable = true } },
            ObjectShape members => new("object")
            {
                Properties =
                [
                    .. members
                        .Fields.Visible.Where(f => !access.For(f).IsClosed)
                        .Select(f => (f.Name, OfField(f, access.For(f), merges, [.. outer, shape]))),
                ],
            },
            _ => new(null),
        };

    private static ValueSchema OfField(Field field, Access access, bool merges, Shape[] outer)
    {
        var schema = Of(field.Slot.Shape, access, merges, outer) with
        {
            IsNullable = (field.Slot.AllowsNull && access.CanReplace) || field.Member!.IgnoresDefault,
        };
        return field.Member!.Attributes.Aggregate(schema, (limited, attribute) =>
            Limit(limited, attribute, field.Slot)
        );
    }

    public static ValueSchema OfScalar(ScalarShape shape)
    {
        if (shape.Type.IsEnum)
        {
            JToken[] values = [.. Enum.GetValues(shape.Type).Cast<object>().Distinct().Select(shape.Codec.Write)];
            var schema = values is [{ Type: JTokenType.Integer }, ..]
                ? new ValueSchema("integer")
                : OfToken(values.FirstOrDefault());
            return shape.Type.IsDefined(typeof(FlagsAttribute), inherit: false)
                ? schema with
                {
                    Description = $"Any combination of: {string.Join(", ", values.Select(v => v.ToString()))}.",
                }
                : schema with
                {
                    Values = [.. values.Select(NodeOf)],
                };
        }

        // All that is known of a converter's form is what it writes.
        var written = !shape.Codec.IsCustom
            ? OfBuiltIn(shape.Type) ?? new(null)
            : OfToken(shape.Type.IsValueType ? WriteDefault(shape) : null);
        return
            written.Type == "number"
            && ConvertedCodec.WrapperOf(shape.Type) is { } id
            && OfBuiltIn(id.StoredType) is { Type: "integer" } whole
            ? whole
            : written;
    }

    private static JToken? WriteDefault(ScalarShape shape)
    {
        try
        {
            return shape.Codec.Write(Array.CreateInstance(shape.Type, 1).GetValue(0)!);
        }
        catch (Exception e) when (Problem.IsRefusal(e))
        {
            // Some ids refuse to be written before they are initialized.
            return null;
        }
    }

    private static ValueSchema OfToken(JToken? token) =>
        new(
            token?.Type switch
            {
                JTokenType.String => "string",
                JTokenType.Boolean => "boolean",
                JTokenType.Integer or JTokenType.Float or JTokenType.Raw => "number",
                _ => null,
            }
        );

    private static ValueSchema Limit(ValueSchema schema, Attribute attribute, Slot slot) =>
        attribute switch
        {
            RequiredAttribute required => Within(
                schema with
                {
                    IsNullable = false,
                },
                schema is { Type: "string", Format: null, Values: null } && !required.AllowEmptyStrings ? 1 : null,
                null
            ),
            StringLengthAttribute length => Within(
                schema,
                length.MinimumLength > 0 ? length.MinimumLength : null,
                length.MaximumLength
            ),
            LengthAttribute length => Within(schema, length.MinimumLength, length.MaximumLength),
            MinLengthAttribute length => Within(schema, length.Length, null),
            MaxLengthAttribute { Length: >= 0 } length => Within(schema, null, length.Length),
            RangeAttribute range when schema.Type is "integer" or "number" => schema with
            {
                Minimum = Bound(range.Minimum, range.MinimumIsExclusive) ?? schema.Minimum,
                Maximum = Bound(range.Maximum, range.MaximumIsExclusive) ?? schema.Maximum,
            },

            // The attribute matches the whole text, and JSON Schema any part of it.
            RegularExpressionAttribute regex => schema with
            {
                Pattern = regex.Pattern is ['^', .., '$'] ? regex.Pattern : $"^(?:{regex.Pattern})$",
            },
            EmailAddressAttribute => schema with { Format = "email" },
            UrlAttribute => schema with { Format = "uri" },
            AllowedValuesAttribute allowed => schema with
            {
                Values = [.. allowed.Values.Where(slot.Shape.Type.IsInstanceOfType).Select(v => NodeOf(slot.Write(v)))],
                IsNullable = schema.IsNullable && allowed.Values.Contains(null),
            },
            DescriptionAttribute description => schema with { Description = description.Description },
            _ => schema,
        };

    /// <summary>A limit on bytes or on a dictionary's entries says nothing about the base64 text or about a patch of it.</summary>
    private static ValueSchema Within(ValueSchema schema, int? least, int? most) =>
        schema is { Type: "array" } or { Type: "string", Format: not "byte" }
            ? schema with
            {
                Length = (new[] { schema.Length.Least, least }.Max(), new[] { schema.Length.Most, most }.Min()),
            }
            : schema;

    private static (string, bool)? Bound(object limit, bool isExclusive) =>
        ExactNumber.TryParse(ValueText.Of(limit), out var number) && number.TryToDecimal(out var exact)
            ? (ValueText.Of(exact), isExclusive)
            : null;
}
