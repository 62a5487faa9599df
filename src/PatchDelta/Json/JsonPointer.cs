namespace PatchDelta.Json;

/// <summary>RFC 6901's escapes.</summary>
internal static class JsonPointer
{
    public static string Escape(string segment) => segment.Replace("~", "~0").Replace("/", "~1");

    public static string Unescape(string segment) => segment.Replace("~1", "/").Replace("~0", "~");

    /// <summary>A client's key, cut so that an answer which repeats it stays small.</summary>
    public static string Shorten(string text, int length = 100) =>
        text.Length <= length
            ? text
            : text.Substring(0, char.IsHighSurrogate(text[length - 1]) ? length - 1 : length) + "…";
}
