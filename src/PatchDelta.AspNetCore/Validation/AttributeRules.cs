using System.Collections;
using System.ComponentModel.DataAnnotations;
using Newtonsoft.Json.Linq;
using PatchDelta.Shapes;
using PatchDelta.Values;

namespace PatchDelta.AspNetCore.Validation;

/// <summary>
/// Says which kind of rule a validation attribute is, with its limits, so that a client can word the fault itself. What
/// [Compare] compares with may be hidden, and the list of [DeniedValues] is not the client's to know, so neither has any.
/// </summary>
internal static class AttributeRules
{
    public static Problem ProblemOf(ValidationAttribute attribute, ValueSlot slot, object? value, string? message)
    {
        var problem = Problem.Invalid(message);
        return attribute switch
        {
            RequiredAttribute => problem.Breaking("required"),
            MinLengthAttribute length => problem.Breaking("minLength", ("min", length.Length)),
            MaxLengthAttribute length => problem.Breaking("maxLength", ("max", length.Length)),
            StringLengthAttribute length => OfLength(problem, value, length.MinimumLength, length.MaximumLength),
            LengthAttribute length => OfLength(problem, value, length.MinimumLength, length.MaximumLength),
            RangeAttribute range => problem.Breaking("range", [.. LimitsOf(range, slot)]),
            RegularExpressionAttribute regex => problem.Breaking("pattern", ("pattern", regex.Pattern)),
            AllowedValuesAttribute allowed => problem.Breaking("allowedValues", ("values", ValuesOf(allowed, slot))),
            DeniedValuesAttribute => problem.Breaking("deniedValues"),
            CompareAttribute => problem.Breaking("compare"),
            EmailAddressAttribute => problem.Breaking("email"),
            UrlAttribute => problem.Breaking("url"),
            PhoneAttribute => problem.Breaking("phone"),
            CreditCardAttribute => problem.Breaking("creditCard"),
            Base64StringAttribute => problem.Breaking("base64"),
            FileExtensionsAttribute file => problem.Breaking("fileExtension", ("extensions", ExtensionsOf(file))),
            _ => problem,
        };
    }

    private static Problem OfLength(Problem problem, object? value, int least, int most)
    {
        var length = value is string text ? text.Length : (value as IEnumerable)?.Cast<object?>().Count();
        return length < least
            ? problem.Breaking("minLength", ("min", least))
            : problem.Breaking("maxLength", ("max", most));
    }

    private static IEnumerable<(string, object)> LimitsOf(RangeAttribute range, ValueSlot slot) =>
        [
            .. LimitOf("min", range.Minimum, range.MinimumIsExclusive, slot),
            .. LimitOf("max", range.Maximum, range.MaximumIsExclusive, slot),
        ];

    private static (string, object)[] LimitOf(string name, object? limit, bool isExclusive, ValueSlot slot) =>
        limit switch
        {
            null or double.NegativeInfinity or double.PositiveInfinity => [],
            _ when isExclusive => [(name, AsShown(limit, slot)), (name + "Exclusive", true)],
            _ => [(name, AsShown(limit, slot))],
        };

    private static object[] ValuesOf(AllowedValuesAttribute allowed, ValueSlot slot) =>
        [.. allowed.Values.OfType<object>().Select(value => AsShown(value, slot))];

    private static string[] ExtensionsOf(FileExtensionsAttribute file) =>
        Array.ConvertAll(file.Extensions.Split(','), extension => extension.Trim(' ', '.').ToLowerInvariant());

    /// <summary>An enum is a name or a number, as in the API's responses.</summary>
    private static object AsShown(object value, ValueSlot slot)
    {
        if (value is not Enum || !slot.Shape.Type.IsInstanceOfType(value))
        {
            return value;
        }

        return slot.Write(value) is JValue { Type: JTokenType.String, Value: string name }
            ? name
            : EnumMembers.BitsOf(value);
    }
}
