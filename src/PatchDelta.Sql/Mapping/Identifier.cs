using System.Text.RegularExpressions;

namespace PatchDelta.Sql.Mapping;

/// <summary>The few names that quoting cannot make safe.</summary>
internal static partial class Identifier
{
    public static string? UsageError(string name)
    {
        if (name.Length == 0 || name.Contains('\0', StringComparison.Ordinal))
        {
            return "A table or column has an empty name, or a name with U+0000. Give it another.";
        }

        if (RewrittenByDapper().IsMatch(name))
        {
            return $"Dapper would rewrite the name '{name}', taking {{=x}} or ?x? for a parameter even inside quotes. Rename it, or map a view.";
        }

        return null;
    }

    [GeneratedRegex(@"\{=\w+\}|\?\w+\?")]
    private static partial Regex RewrittenByDapper();
}
