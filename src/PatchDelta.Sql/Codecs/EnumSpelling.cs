using System.Reflection;
using System.Text.Json;
using Newtonsoft.Json.Linq;
using PatchDelta.Values;

namespace PatchDelta.Sql.Codecs;

/// <summary>
/// Writes an enum in a document in the form of the one that it replaces, which the app's own code may rely on.
/// </summary>
/// <param name="contract">The column's format. It settles what a stored name leaves open, as <c>done</c> does.</param>
internal sealed class EnumSpelling(StorageContract contract)
{
    private EnumStyle[] Styles =>
        field ??= [
            EnumStyle.OfSerializer(null),
            EnumStyle.OfSerializer(contract.Keys),
            EnumStyle.OfSerializer(JsonNamingPolicy.CamelCase),
            EnumStyle.OfSerializer(JsonNamingPolicy.SnakeCaseLower),
            EnumStyle.OfSerializer(JsonNamingPolicy.SnakeCaseUpper),
            EnumStyle.OfSerializer(JsonNamingPolicy.KebabCaseLower),
            EnumStyle.OfSerializer(JsonNamingPolicy.KebabCaseUpper),
            EnumStyle.Lower,
            EnumStyle.Upper,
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
        return hasName ? new JValue(SpellLike(old, text, member)) : number;
    }

    private static bool IsLabel(string text, Type type) =>
        type.GetFields(BindingFlags.Public | BindingFlags.Static).Any(member => EnumNames.InDocuments(member) == text);

    private string? SpellLike(Enum old, string text, Enum member)
    {
        if (SpellByContract(old) == text)
        {
            return SpellByContract(member);
        }

        return Array.Find(Styles, style => style.Spell(old) == text)?.Spell(member) ?? member.ToString();
    }

    private string? SpellByContract(Enum value) =>
        (contract.CodecOf(value.GetType()).Write(value) as JValue)?.Value as string;
}
