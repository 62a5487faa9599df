using System.Collections.Concurrent;
using System.Reflection;
using System.Text.Json;
using PatchDelta.Values;

namespace PatchDelta.Sql.Codecs;

/// <summary>One way to spell an enum's members.</summary>
internal sealed class EnumStyle
{
    private readonly Func<FieldInfo, string> _spell;
    private readonly ConcurrentDictionary<(Type, string), string> _spellings = new();

    private EnumStyle(EnumStorage? setting, Func<FieldInfo, string> spell)
    {
        Setting = setting;
        _spell = spell;
    }

    public static EnumStyle Lower { get; } = new(null, member => member.Name.ToLowerInvariant());

    public static EnumStyle Upper { get; } = new(null, member => member.Name.ToUpperInvariant());

    /// <summary>Those that a setting can name come first.</summary>
    public static EnumStyle[] All { get; } =
    [
        new(EnumStorage.Name, member => member.Name),
        new(EnumStorage.SnakeCaseName, Converted(JsonNamingPolicy.SnakeCaseLower)),
        new(EnumStorage.UpperSnakeCaseName, Converted(JsonNamingPolicy.SnakeCaseUpper)),
        new(EnumStorage.DeclaredName, member => EnumNames.InColumns(member).FirstOrDefault() ?? member.Name),
        new(null, Converted(JsonNamingPolicy.CamelCase)),
        new(null, Converted(JsonNamingPolicy.KebabCaseLower)),
        new(null, Converted(JsonNamingPolicy.KebabCaseUpper)),
        Lower,
        Upper,
        new(null, member => string.Join(' ', WordsOf(member).Select(Capitalized))),
        new(null, member => Capitalized(string.Join(' ', WordsOf(member)))),
        new(null, member => string.Join(' ', WordsOf(member))),
        new(null, member => string.Join(' ', WordsOf(member)).ToUpperInvariant()),
        new(null, member => string.Join('_', WordsOf(member).Select(Capitalized))),
    ];

    /// <summary>Null if no setting names it.</summary>
    public EnumStorage? Setting { get; }

    /// <summary>For <see cref="EnumStorage.Number"/>, the members' own names.</summary>
    public static EnumStyle Of(EnumStorage setting) => All[IndexOf(setting)];

    /// <summary>As a serializer writes: the declared label, and its naming policy for a member that has none.</summary>
    public static EnumStyle OfSerializer(JsonNamingPolicy? policy) =>
        new(null, member => EnumNames.InDocuments(member) ?? policy?.ConvertName(member.Name) ?? member.Name);

    /// <summary>Flags are joined by a comma and a space. A value that has no name is its number.</summary>
    public string Spell(object value)
    {
        var names = value.ToString()!;
        return names.Contains(',', StringComparison.Ordinal)
            ? SpellFlags(value.GetType(), names)
            : Spell(value.GetType(), names);
    }

    private static int IndexOf(EnumStorage setting) => Math.Max(0, (int)setting - (int)EnumStorage.Name);

    private static Func<FieldInfo, string> Converted(JsonNamingPolicy policy) =>
        member => policy.ConvertName(member.Name);

    private static string[] WordsOf(FieldInfo member) =>
        JsonNamingPolicy.SnakeCaseLower.ConvertName(member.Name).Split('_');

    private static string Capitalized(string text) =>
        text.Length == 0 ? text : char.ToUpperInvariant(text[0]) + text[1..];

    private string SpellFlags(Type type, string names) =>
        string.Join(", ", names.Split(", ").Select(name => Spell(type, name)));

    private string Spell(Type type, string name)
    {
        if (_spellings.TryGetValue((type, name), out var known))
        {
            return known;
        }

        return type.GetField(name) is { } member ? _spellings.GetOrAdd((type, name), _spell(member)) : name;
    }
}
