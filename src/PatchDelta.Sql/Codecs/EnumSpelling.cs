using System.Reflection;
using System.Runtime.Serialization;
using System.Text.Json;
using System.Text.Json.Serialization;
using Newtonsoft.Json.Linq;
using PatchDelta.Values;

namespace PatchDelta.Sql.Codecs;

/// <summary>
/// Writes an enum in a document in the form of the one that it replaces, which the app's own code may rely on.
/// </summary>
/// <param name="contract">The column's format. It settles what a stored name leaves open, as <c>done</c> does.</param>
internal sealed class EnumSpelling(StorageContract contract)
{
    private static readonly JsonNamingPolicy[] Policies =
    [
        JsonNamingPolicy.CamelCase,
        JsonNamingPolicy.SnakeCaseLower,
        JsonNamingPolicy.SnakeCaseUpper,
        JsonNamingPolicy.KebabCaseLower,
        JsonNamingPolicy.KebabCaseUpper,
    ];

    /// <summary>Null unless both are enums.</summary>
    public JToken? WriteLike(StoredNode stored, object? value)
    {
        if (stored.Value is not Enum old || value is not Enum member)
        {
            return null;
        }

        var number = ValueText.ToToken(member);
        if (stored.Token is not JValue { Type: JTokenType.String, Value: string text })
        {
            return number;
        }

        // Digits in quotes are read as a label first.
        if (ExactNumber.TryParse(text, out _) && !IsLabel(text, member.GetType()))
        {
            var digits = ValueText.Of(number.Value!);
            return IsLabel(digits, member.GetType()) ? number : new JValue(digits);
        }

        var hasName = !ExactNumber.TryParse(member.ToString(), out _);
        var style = Styles().FirstOrDefault(spell => spell(old) == text) ?? (e => e.ToString());
        return hasName ? new JValue(style(member)) : number;
    }

    private static Func<Enum, string?> EachName(Func<string, Type, string> spell) =>
        value => string.Join(", ", value.ToString().Split(", ").Select(name => spell(name, value.GetType())));

    private static bool IsLabel(string text, Type type) =>
        Array.Exists(Enum.GetNames(type), name => LabelOf(name, type) == text);

    private static string? LabelOf(string name, Type type) =>
        type.GetField(name)?.GetCustomAttribute<JsonStringEnumMemberNameAttribute>()?.Name
        ?? type.GetField(name)?.GetCustomAttribute<EnumMemberAttribute>()?.Value;

    /// <summary>
    /// A serializer that knows the declared labels writes them, and its naming policy for the other members.
    /// </summary>
    private IEnumerable<Func<Enum, string?>> Styles()
    {
        yield return value => (contract.CodecOf(value.GetType()).Write(value) as JValue)?.Value as string;
        yield return EachName((name, type) => LabelOf(name, type) ?? name);
        foreach (var policy in Policies.Prepend(contract.Keys).OfType<JsonNamingPolicy>())
        {
            yield return EachName((name, type) => LabelOf(name, type) ?? policy.ConvertName(name));
        }

        yield return EachName((name, _) => name.ToLowerInvariant());
        yield return EachName((name, _) => name.ToUpperInvariant());
    }
}
