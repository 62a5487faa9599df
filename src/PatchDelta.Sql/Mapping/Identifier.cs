using System.Text.RegularExpressions;

namespace PatchDelta.Sql.Mapping;

/// <summary>The few names that quoting cannot make safe.</summary>
internal static partial class Identifier
{
    public static string? Mistake(string name) =>
        name.Length == 0 || name.Contains('\0', StringComparison.Ordinal)
            ? "A table or column has an empty name, or a name with U+0000. Give it another."
        : RewrittenByDapper().IsMatch(name)
            ? $"Dapper would rewrite the name '{name}', taking {{=x}} or ?x? for a parameter even inside quotes. Rename it, or map a view."
        : null;

    [GeneratedRegex(@"\{=\w+\}|\?\w+\?")]
    private static partial Regex RewrittenByDapper();
}
