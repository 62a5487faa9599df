using System.Collections.Concurrent;
using System.Reflection;
using PatchDelta.Values;

namespace PatchDelta.Writes;

/// <summary>
/// A text that tells one value of a key from another. A type with no <c>ToString()</c> of its own gives its name for
/// each value, so there the fields speak.
/// </summary>
internal static class KeyFormatter
{
    // An object's fields may lead back to it.
    private const int MostLevels = 4;

    private const BindingFlags Own =
        BindingFlags.Instance | BindingFlags.Public | BindingFlags.NonPublic | BindingFlags.DeclaredOnly;

    private static readonly ConcurrentDictionary<Type, FieldInfo[]> Fields = new();

    public static string Of(object value) => Of(value, MostLevels);

    private static string Of(object? value, int levels)
    {
        if (value is null || levels == 0)
        {
            return "";
        }

        var fields = Fields.GetOrAdd(value.GetType(), TellingFieldsOf);
        if (fields.Length == 0)
        {
            return ValueText.Of(value);
        }

        var parts = fields.Select(field => Of(field.GetValue(value), levels - 1));
        return string.Concat(parts.Select(part => FormattableString.Invariant($"{part.Length}:{part}")));
    }

    /// <summary>None for a type that has a text of its own.</summary>
    private static FieldInfo[] TellingFieldsOf(Type type)
    {
        var owner = type.GetMethod(nameof(ToString), Type.EmptyTypes)?.DeclaringType;
        var hasOwnText = owner != typeof(object) && owner != typeof(ValueType);
        return hasOwnText ? [] : [.. FieldsOf(type)];
    }

    private static IEnumerable<FieldInfo> FieldsOf(Type? type) =>
        type is null ? [] : FieldsOf(type.BaseType).Concat(type.GetFields(Own).OrderBy(field => field.MetadataToken));
}
