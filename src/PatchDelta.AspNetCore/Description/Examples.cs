using System.ComponentModel;
using System.ComponentModel.DataAnnotations;
using System.Globalization;
using System.Text.Json.Nodes;
using Newtonsoft.Json.Linq;
using PatchDelta.AspNetCore.Pipeline;
using PatchDelta.Model;
using PatchDelta.Shapes;
using PatchDelta.Values;

namespace PatchDelta.AspNetCore.Description;

/// <summary>
/// An example that can be sent as it is. It sets one member, to a value that the engine and the member's attributes
/// accept, since each further member is one more chance to meet a rule or a constraint that cannot be seen from here.
/// </summary>
internal static class Examples
{
    public static JsonObject MergePatch(PatchPlan plan, ValueSchema patch)
    {
        var textFirst = (patch.Properties ?? []).OrderBy(p => p.Schema is not { Type: "string", Format: null });
        foreach (var (name, schema) in textFirst)
        {
            if (
                plan.Entity.Fields.Find(name) is not { Member: { } member } field
                || !IsSafeToChange(plan, field, member)
            )
            {
                continue;
            }

            if (
                Candidates(field, member, schema).FirstOrDefault(token => IsAccepted(field, member, token)) is { } value
            )
            {
                return new JsonObject { [name] = PatchSchemas.NodeOf(value) };
            }
        }

        return [];
    }

    private static bool IsSafeToChange(PatchPlan plan, JsonField field, Member member)
    {
        var mayBeForeignKey = member.Name.EndsWith("Id", StringComparison.Ordinal);
        var needsPolicy = plan.Row.MemberPolicies.Any(p => p.Member.Members[0] == member);
        return field.Slot.Shape is ScalarShape && !(mayBeForeignKey || needsPolicy);
    }

    private static IEnumerable<JToken> Candidates(JsonField field, Member member, ValueSchema schema)
    {
        if (member.Find<DefaultValueAttribute>()?.Value is { } given && field.Slot.Shape.Type.IsInstanceOfType(given))
        {
            yield return field.Slot.Write(given);
        }

        yield return schema switch
        {
            { Values: [var first, ..] } => JToken.Parse(first.ToJsonString()),
            { Format: "email" } => "name@example.com",
            { Format: "uri" } => "https://example.com/",
            { Format: "date" } => "2024-03-05",
            { Format: "date-time" } => "2024-03-05T10:00:00Z",
            { Type: "boolean" } => true,
            { Type: "integer" or "number" } => new JRaw(NumberFor(schema)),
            _ => TextFor(schema),
        };
    }

    private static string NumberFor(ValueSchema schema)
    {
        if (schema.Minimum is not { IsExclusive: false, Value: var least })
        {
            return "1";
        }

        return decimal.Parse(least, CultureInfo.InvariantCulture) > 1 ? least : "1";
    }

    private static string TextFor(ValueSchema schema)
    {
        var text = "Example".PadRight(schema.Length.Least ?? 0, 'x');
        return text[..Math.Min(text.Length, schema.Length.Most ?? int.MaxValue)];
    }

    private static bool IsAccepted(JsonField field, Member member, JToken token)
    {
        var state = new ReadState(0) { IsStrict = true };
        var value = field.Slot.ReadNew(token, WriteAccess.All, ref state);
        var rules = member.Attributes.OfType<ValidationAttribute>();
        return state.FaultCount == 0 && rules.All(rule => CanBeAsked(rule) && Passes(rule, value));
    }

    /// <summary>
    /// An attribute throws for a type that it is not made for, as <c>[MaxLength]</c> does for an enum.
    /// </summary>
    private static bool Passes(ValidationAttribute rule, object? value)
    {
        try
        {
            return rule.IsValid(value);
        }
        catch (Exception e) when (Problem.IsRefusal(e))
        {
            return false;
        }
    }

    /// <summary>An attribute that needs the entity or a service cannot be asked here.</summary>
    private static bool CanBeAsked(ValidationAttribute rule)
    {
        var isBuiltIn = rule.GetType().Assembly == typeof(RequiredAttribute).Assembly;
        return isBuiltIn && rule is { RequiresValidationContext: false } and not CustomValidationAttribute;
    }
}
