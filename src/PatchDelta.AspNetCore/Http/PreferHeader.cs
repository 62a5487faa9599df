using Microsoft.Extensions.Primitives;

namespace PatchDelta.AspNetCore.Http;

/// <summary>RFC 7240.</summary>
internal static class PreferHeader
{
    public const string Minimal = "minimal";
    public const string Representation = "representation";

    /// <summary>
    /// The first <c>return</c> preference, if it is a known one: our own word, never the client's text.
    /// </summary>
    public static string? ReturnOf(StringValues header)
    {
        if (header.Count == 0)
        {
            return null;
        }

        foreach (var preference in SplitOutsideQuotes(header.ToString(), ','))
        {
            var pair = SplitOutsideQuotes(preference, ';').First().Split('=', 2, StringSplitOptions.TrimEntries);
            if (pair is [var name, var value] && name.Equals("return", StringComparison.OrdinalIgnoreCase))
            {
                return Known(value.Trim('"'));
            }
        }

        return null;
    }

    private static IEnumerable<string> SplitOutsideQuotes(string text, char separator)
    {
        var start = 0;
        var isQuoted = false;
        for (var i = 0; i < text.Length; i++)
        {
            if (text[i] == '"')
            {
                isQuoted = !isQuoted;
            }
            else if (isQuoted && text[i] == '\\')
            {
                i++;
            }
            else if (!isQuoted && text[i] == separator)
            {
                yield return text[start..i];
                start = i + 1;
            }
        }

        yield return text[start..];
    }

    private static string? Known(string value) =>
        Array.Find([Minimal, Representation], word => word.Equals(value, StringComparison.OrdinalIgnoreCase));
}
