using System.ComponentModel;
using System.ComponentModel.DataAnnotations;
using PatchDelta.Shapes;
using PatchDelta.Values;

namespace PatchDelta.AspNetCore.Description;

/// <summary>Puts what a member's attributes say into its schema.</summary>
internal static class SchemaLimits
{
    public static ValueSchema Apply(ValueSchema schema, Attribute attribute, ValueSlot slot) =>
        attribute switch
        {
            RequiredAttribute required => Require(schema, required),
            StringLengthAttribute { MinimumLength: > 0 } length => Within(
                schema,
                length.MinimumLength,
                length.MaximumLength
            ),
            StringLengthAttribute length => Within(schema, null, length.MaximumLength),
            LengthAttribute length => Within(schema, length.MinimumLength, length.MaximumLength),
            MinLengthAttribute length => Within(schema, length.Length, null),
            MaxLengthAttribute { Length: >= 0 } length => Within(schema, null, length.Length),
            RangeAttribute range when schema.Type is "integer" or "number" => schema with
            {
                Minimum = Bound(range.Minimum, range.MinimumIsExclusive) ?? schema.Minimum,
                Maximum = Bound(range.Maximum, range.MaximumIsExclusive) ?? schema.Maximum,
            },
            RegularExpressionAttribute regex => schema with { Pattern = Anchored(regex.Pattern) },
            EmailAddressAttribute => schema with { Format = "email" },
            UrlAttribute => schema with { Format = "uri" },
            AllowedValuesAttribute allowed => OneOf(schema, allowed.Values, slot),
            DescriptionAttribute description => schema with { Description = description.Description },
            _ => schema,
        };

    private static ValueSchema Require(ValueSchema schema, RequiredAttribute required)
    {
        var isFreeText = schema is { Type: "string", Format: null, Values: null };
        var refusesEmpty = isFreeText && !required.AllowEmptyStrings;
        return Within(schema with { IsNullable = false }, refusesEmpty ? 1 : null, null);
    }

    /// <summary>The attribute matches the whole text, and JSON Schema any part of it.</summary>
    private static string Anchored(string pattern) => pattern is ['^', .., '$'] ? pattern : $"^(?:{pattern})$";

    private static ValueSchema OneOf(ValueSchema schema, object?[] values, ValueSlot slot) =>
        schema with
        {
            Values =
            [
                .. values.Where(slot.Shape.Type.IsInstanceOfType).Select(v => PatchSchemas.NodeOf(slot.Write(v))),
            ],
            IsNullable = schema.IsNullable && values.Contains(null),
        };

    private static ValueSchema Within(ValueSchema schema, int? least, int? most)
    {
        // A limit on bytes or on a dictionary's entries says nothing about the base64 text or about a patch of it.
        if (schema is not ({ Type: "array" } or { Type: "string", Format: not "byte" }))
        {
            return schema;
        }

        var highestLeast = new[] { schema.Length.Least, least }.Max();
        var lowestMost = new[] { schema.Length.Most, most }.Min();
        return schema with { Length = (highestLeast, lowestMost) };
    }

    private static (string, bool)? Bound(object limit, bool isExclusive)
    {
        if (!ExactNumber.TryParse(ValueText.Of(limit), out var number) || !number.TryToDecimal(out var exact))
        {
            return null;
        }

        return (ValueText.Of(exact), isExclusive);
    }
}
