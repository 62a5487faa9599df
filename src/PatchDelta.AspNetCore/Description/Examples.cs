using System.ComponentModel;
using System.ComponentModel.DataAnnotations;
using System.Globalization;
using System.Text.Json.Nodes;
using Newtonsoft.Json.Linq;
using PatchDelta.AspNetCore.Setup;
using PatchDelta.Shapes;

namespace PatchDelta.AspNetCore.Description;

/// <summary>
/// An example that can be sent as it is. It sets one member, to a value that the engine and the member's attributes accept,
/// since each further member is one more chance to meet a rule or a constraint that cannot be seen from here.
/// </summary>
internal static class Examples
{
    public static JsonObject MergePatch(PatchEndpoint endpoint, ValueSchema patch)
    {
        var examples =
            from member in patch.Properties!.OrderBy(p => p.Schema is not { Type: "string", Format: null })
            let field = endpoint.Entity.Fields.Find(member.Name)!
            where
                field.Slot.Shape is ScalarShape
                && !field.Member!.Name.EndsWith("Id", StringComparison.Ordinal)
                && !endpoint.MemberPolicies.Any(p => p.Member.Members[0] == field.Member)
            from token in Candidates(field, member.Schema)
            where IsAccepted(field, token)
            select new JsonObject { [member.Name] = PatchSchemas.NodeOf(token) };
        return examples.FirstOrDefault() ?? [];
    }

    private static IEnumerable<JToken> Candidates(Field field, ValueSchema schema)
    {
        if (
            field.Member!.Find<DefaultValueAttribute>()?.Value is { } given
            && field.Slot.Shape.Type.IsInstanceOfType(given)
        )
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
            { Type: "integer" or "number" } => new JRaw(
                schema.Minimum is { IsExclusive: false, Value: var least }
                && decimal.Parse(least, CultureInfo.InvariantCulture) > 1
                    ? least
                    : "1"
            ),
            _ => "Example".PadRight(schema.Length.Least ?? 0, 'x') is var text
                ? text[..Math.Min(text.Length, schema.Length.Most ?? int.MaxValue)]
                : "",
        };
    }

    // An attribute that needs the entity or a service cannot be asked here.
    private static bool IsAccepted(Field field, JToken token)
    {
        var state = new ReadState(0) { IsStrict = true };
        var value = field.Slot.ReadNew(token, Access.All, ref state);
        return state.FaultCount == 0
            && field
                .Member!.Attributes.OfType<ValidationAttribute>()
                .All(a =>
                    a.GetType().Assembly == typeof(RequiredAttribute).Assembly
                    && !a.RequiresValidationContext
                    && a is not CustomValidationAttribute
                    && a.IsValid(value)
                );
    }
}
