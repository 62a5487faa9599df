using System.Collections;
using System.ComponentModel.DataAnnotations;
using PatchDelta.Values;

namespace PatchDelta.AspNetCore.Validation;

/// <summary>Says which kind of rule a validation attribute is, with its limits, so that a client can word the fault itself.</summary>
internal static class AttributeRules
{
    public static Problem ProblemOf(ValidationAttribute attribute, object? value, string? message)
    {
        var problem = message is null ? Problem.Rejected : Problem.Rejected with { Message = message };
        return attribute switch
        {
            RequiredAttribute => problem.Breaking("required"),
            MinLengthAttribute length => problem.Breaking("minLength", ("min", length.Length)),
            MaxLengthAttribute length => problem.Breaking("maxLength", ("max", length.Length)),
            StringLengthAttribute length => OfLength(problem, value, length.MinimumLength, length.MaximumLength),
            LengthAttribute length => OfLength(problem, value, length.MinimumLength, length.MaximumLength),
            RangeAttribute range => problem.Breaking("range", ("min", range.Minimum), ("max", range.Maximum)),
            RegularExpressionAttribute regex => problem.Breaking("pattern", ("pattern", regex.Pattern)),
            EmailAddressAttribute => problem.Breaking("email"),
            UrlAttribute => problem.Breaking("url"),
            PhoneAttribute => problem.Breaking("phone"),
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
}
