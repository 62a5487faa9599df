using System.Collections;
using System.Text.Json;
using Newtonsoft.Json.Linq;
using PatchDelta.Values;

namespace PatchDelta.AspNetCore.Problems;

/// <summary>A violation's <c>params</c>: which values they can be, and how they look in JSON.</summary>
internal static class RuleParams
{
    /// <summary>The problem that the app's own code reports with a rule.</summary>
    /// <exception cref="ArgumentException">A value is neither a simple one nor a list of them.</exception>
    public static Problem ProblemOf(string message, string rule, (string Name, object? Value)[] parameters)
    {
        ArgumentException.ThrowIfNullOrEmpty(rule);
        var given = Guard.NotNull(parameters).Where(parameter => parameter.Value is not null);
        return Problem
            .Invalid(Guard.NotNull(message))
            .Breaking(rule, [.. given.Select(parameter => (Guard.NotNull(parameter.Name), Copy(parameter.Value!)))]);
    }

    public static void Write(Utf8JsonWriter writer, IReadOnlyDictionary<string, object> parameters)
    {
        writer.WriteStartObject("params");
        foreach (var (name, value) in parameters)
        {
            writer.WritePropertyName(name);
            WriteValue(writer, value);
        }

        writer.WriteEndObject();
    }

    /// <summary>An object is refused, since it could take an entity's hidden members to the client.</summary>
    private static object Copy(object value) =>
        value switch
        {
            _ when Scalars.Supports(value.GetType()) => value,
            IEnumerable items and not JToken => items.OfType<object>().Select(Copy).ToArray(),
            _ => throw new ArgumentException(
                $"A parameter of AddError is of type {value.GetType().Name}. "
                    + "Pass text, a number, a boolean, a date or a time, or a list of these."
            ),
        };

    private static void WriteValue(Utf8JsonWriter writer, object value)
    {
        switch (value)
        {
            case Array items and not byte[]:
                writer.WriteStartArray();
                foreach (var item in items)
                {
                    WriteValue(writer, item);
                }

                writer.WriteEndArray();
                break;
            case Enum:
            case var _ when ValueText.ToToken(value).Type == JTokenType.String:
                writer.WriteStringValue(ValueText.Of(value));
                break;
            default:
                writer.WriteRawValue(ValueText.Of(value));
                break;
        }
    }
}
