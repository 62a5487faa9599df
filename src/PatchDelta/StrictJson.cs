using System.Text.Json;
using Newtonsoft.Json.Linq;
using PatchDelta.Parsing;

namespace PatchDelta;

/// <summary>
/// Reads JSON into a <see cref="JObject"/> without the liberties that <see cref="JObject.Parse(string)"/> takes.
/// </summary>
public static class StrictJson
{
    /// <summary>
    /// Parses UTF-8 by RFC 8259, to 64 levels. Strings stay strings and numbers keep every digit: a number that no
    /// <c>long</c> or <c>decimal</c> spells the same way becomes a <see cref="JRaw"/>.
    /// </summary>
    /// <exception cref="JsonException">The text is not one well-formed JSON object, or has a key twice.</exception>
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
