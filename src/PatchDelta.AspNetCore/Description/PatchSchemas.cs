using System.Text.Json.Nodes;
using Newtonsoft.Json;
using Newtonsoft.Json.Linq;
using PatchDelta.AspNetCore.Pipeline;
using PatchDelta.AspNetCore.Rows;
using PatchDelta.Model;
using PatchDelta.Shapes;
using PatchDelta.Values;

namespace PatchDelta.AspNetCore.Description;

/// <summary>The schema of a merge patch: the writable members alone, none of them required.</summary>
internal static class PatchSchemas
{
    public static ValueSchema Of(PatchPlan plan) =>
        Of(plan.Row) with
        {
            Description =
                "A JSON Merge Patch (RFC 7396). Send only the members to change. Send null to clear a member.",
        };

    /// <summary>The entity or one of its children, with its own collections.</summary>
    public static ValueSchema Of(RowPlan row)
    {
        var members = Of(row.Entity.Shape, row.Access, merges: true, []);
        var collections = row.Collections.Select(collection =>
            (collection.Field.Name, CollectionSchemas.Of(collection))
        );
        return members with { Properties = [.. members.Properties ?? [], .. collections] };
    }

    public static ValueSchema? OfBuiltIn(Type type) =>
        Type.GetTypeCode(type) switch
        {
            _ when type.IsEnum => null,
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

    /// <summary>
    /// Inside an array nothing merges, so a null there removes no key. A type that contains itself is described down to
    /// its first repetition.
    /// </summary>
    private static ValueSchema Of(Shape shape, WriteAccess access, bool merges, Shape[] outer) =>
        shape switch
        {
            ScalarShape scalar => OfScalar(scalar),
            ListShape list => new("array")
            {
                Items = Of(list.Item.Shape, WriteAccess.All, merges: false, outer) with
                {
                    IsNullable = list.Item.AllowsNull,
                },
            },
            DictionaryShape entries => new("object")
            {
                Items = Of(entries.Item.Shape, WriteAccess.All, merges, outer) with
                {
                    IsNullable = merges || entries.Item.AllowsNull,
                },
            },
            FreeFormShape { Kind: JTokenType.Array } => new("array") { Items = new(null) { IsNullable = true } },
            FreeFormShape { Kind: JTokenType.Object } => new("object") { Items = new(null) { IsNullable = true } },
            ObjectShape when outer.Contains(shape) => new("object") { Items = new(null) { IsNullable = true } },
            ObjectShape members => OfObject(members, access, merges, [.. outer, shape]),
            _ => new(null),
        };

    private static ValueSchema OfObject(ObjectShape shape, WriteAccess access, bool merges, Shape[] outer)
    {
        var writable = shape.Fields.Visible.Where(f => !access.For(f).IsClosed);
        return new("object")
        {
            Name = SchemaNames.Of(shape.Type) + "Patch",
            Properties = [.. writable.Select(f => (f.Name, OfField(f, access.For(f), merges, outer)))],
        };
    }

    private static ValueSchema OfField(JsonField field, WriteAccess access, bool merges, Shape[] outer)
    {
        var member = field.Member!;
        var canBeCleared = field.Slot.AllowsNull && access.CanReplace;
        var schema = Of(field.Slot.Shape, access, merges, outer) with
        {
            IsNullable = canBeCleared || member.IgnoresDefault,
        };
        return member.Attributes.Aggregate(schema, (limited, attribute) =>
            SchemaLimits.Apply(limited, attribute, field.Slot)
        );
    }

    public static ValueSchema OfScalar(ScalarShape shape)
    {
        if (shape.Type.IsEnum)
        {
            return OfEnum(shape);
        }

        if (!shape.Codec.IsCustom)
        {
            return OfBuiltIn(shape.Type) ?? new(null);
        }

        // All that is known of a converter's form is what it writes.
        var written = OfToken(shape.Type.IsValueType ? WriteDefault(shape) : null);
        var wrapped = TypedId.Of(shape.Type) is { } id ? OfBuiltIn(id.InnerType) : null;
        return written.Type == "number" && wrapped?.Type == "integer" ? wrapped : written;
    }

    private static ValueSchema OfEnum(ScalarShape shape)
    {
        JToken[] values = [.. Enum.GetValues(shape.Type).Cast<object>().Distinct().Select(shape.Codec.Write)];
        var first = values.FirstOrDefault();
        var schema = first?.Type == JTokenType.Integer ? new ValueSchema("integer") : OfToken(first);
        if (!shape.Type.IsDefined(typeof(FlagsAttribute), inherit: false))
        {
            return schema with { Values = [.. values.Select(NodeOf)] };
        }

        var flags = string.Join(", ", values.Select(v => v.ToString()));
        return schema with { Description = $"Any combination of: {flags}." };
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
}
