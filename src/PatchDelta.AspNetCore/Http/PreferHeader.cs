using Microsoft.Extensions.Primitives;

namespace PatchDelta.AspNetCore.Http;

/// <summary>RFC 7240.</summary>
internal static class PreferHeader
{
    public const string Minimal = "minimal";
    public const string Representation = "representation";

    /// <summary>The first <c>return</c> preference, if it is a known one: our own word, never the client's text.</summary>
    public static string? ReturnOf(StringValues header)
    {
        if (header.Count == 0)
        {
            return null;
        }

        foreach (var preference in header.ToString().Split(','))
        {
            var pair = preference.Split(';')[0].Split('=', 2, StringSplitOptions.TrimEntries);
            if (pair is [var name, var value] && name.Equals("return", StringComparison.OrdinalIgnoreCase))
            {
                return Known(value.Trim('"'));
            }
        }

        return null;
    }

    private static string? Known(string value) =>
        Array.Find([Minimal, Representation], word => word.Equals(value, StringComparison.OrdinalIgnoreCase));
}
