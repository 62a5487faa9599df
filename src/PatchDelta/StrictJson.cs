using System.Text.Json;
using Newtonsoft.Json.Linq;
using PatchDelta.Parsing;

namespace PatchDelta;

/// <summary>
/// Parses JSON into a <see cref="JObject"/>. Unlike <see cref="JObject.Parse(string)"/>, it accepts only standard JSON,
/// and does not convert strings to dates or round numbers.
/// </summary>
public static class StrictJson
{
    /// <summary>
    /// Parses UTF-8 JSON (RFC 8259) that is nested at most 64 levels deep. Strings stay strings, and numbers keep every
    /// digit: a number that a <c>long</c> or <c>decimal</c> would not write back identically becomes a
    /// <see cref="JRaw"/>.
    /// </summary>
    /// <exception cref="JsonException">The text is not one well-formed JSON object, or has a duplicate key.</exception>
    public static JObject Parse(ReadOnlySpan<byte> utf8Json)
    {
        var options = new JsonReaderOptions { MaxDepth = 64 };
        if (TokenParser.TryParse(utf8Json, options, int.MaxValue, out var token) is { } error)
        {
            throw new JsonException(error.Message);
        }

        return token as JObject ?? throw new JsonException("The JSON value is not an object.");
    }
}
