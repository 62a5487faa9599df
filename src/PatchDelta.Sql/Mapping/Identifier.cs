using System.Text.RegularExpressions;

namespace PatchDelta.Sql.Mapping;

/// <summary>The few names that quoting cannot make safe.</summary>
internal static partial class Identifier
{
    public static string? UsageError(string name)
    {
        if (name.Length == 0 || name.Contains('\0', StringComparison.Ordinal))
        {
            return "A table or column has an empty name, or a name that contains U+0000. Give it a valid name.";
        }

        if (RewrittenByDapper().IsMatch(name))
        {
            return $"Dapper would rewrite the name '{name}', because it treats {{=x}} and ?x? as parameters even "
                + "inside quotes. Rename the table or column, or map the type to a view that uses another name.";
        }

        return null;
    }

    [GeneratedRegex(@"\{=\w+\}|\?\w+\?")]
    private static partial Regex RewrittenByDapper();
}
