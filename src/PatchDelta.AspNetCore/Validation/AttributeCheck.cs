using System.Collections;
using System.ComponentModel.DataAnnotations;
using System.Text.RegularExpressions;

namespace PatchDelta.AspNetCore.Validation;

/// <summary>Asks one validation attribute, and makes up for where the framework's own go wrong.</summary>
internal static class AttributeCheck
{
    /// <summary>Null if the value is valid.</summary>
    public static ValidationResult? Run(ValidationAttribute attribute, object? value, ValidationContext context)
    {
        if (IsFractionInWholeRange(attribute, value) is { } isInRange)
        {
            return isInRange ? null : Invalid(attribute, context);
        }

        try
        {
            return attribute.GetValidationResult(value, context);
        }
        catch (InvalidCastException) when (GivesColumnLength(attribute, value))
        {
            // On an enum or a value object it gives the column's length, which the database then holds the value to.
            return null;
        }
        catch (Exception e) when (e is OverflowException or RegexMatchTimeoutException)
        {
            // A value too large for the attribute to judge is not a valid one.
            return Invalid(attribute, context);
        }
    }

    /// <summary>No column would see to a least length or to that of a list, so those stay the app's mistake.</summary>
    private static bool GivesColumnLength(ValidationAttribute attribute, object? value)
    {
        var isOnlyMost = attribute is MaxLengthAttribute or StringLengthAttribute { MinimumLength: 0 };
        return isOnlyMost && value is not IEnumerable;
    }

    /// <summary>
    /// With whole bounds, the attribute itself would round -0.4 to 0 and let it pass. Null in other cases.
    /// </summary>
    private static bool? IsFractionInWholeRange(ValidationAttribute attribute, object? value)
    {
        var isOwnRule = attribute.GetType() != typeof(RangeAttribute);
        if (isOwnRule || attribute is not RangeAttribute { Minimum: int least, Maximum: int most } range)
        {
            return null;
        }

        if (Compare(value, least) is not { } toLeast || Compare(value, most) is not { } toMost)
        {
            return null;
        }

        var isAboveLeast = range.MinimumIsExclusive ? toLeast > 0 : toLeast >= 0;
        var isBelowMost = range.MaximumIsExclusive ? toMost < 0 : toMost <= 0;
        return isAboveLeast && isBelowMost;
    }

    private static int? Compare(object? value, int bound) =>
        value switch
        {
            decimal number => number.CompareTo(bound),
            double number => number.CompareTo(bound),
            float number => ((double)number).CompareTo(bound),
            _ => null,
        };

    private static ValidationResult Invalid(ValidationAttribute attribute, ValidationContext context) =>
        new(attribute.FormatErrorMessage(context.DisplayName));
}
