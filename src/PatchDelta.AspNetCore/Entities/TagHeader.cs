using Microsoft.Extensions.Primitives;
using Microsoft.Net.Http.Headers;

namespace PatchDelta.AspNetCore.Entities;

internal enum TagMatch
{
    None,

    /// <summary>It is listed only as a compressing proxy rewrites it: weak, or with the coding's name added.</summary>
    Weakened,

    Exact,
}

/// <summary>
/// Reads <c>If-Match</c> and <c>If-None-Match</c>. A tag is the hash of an entity's stored members. Where a response
/// shows more than those, a dot and the hash of the whole body follow. So does an <see cref="AggregateTag"/> for each endpoint that needs one.
/// </summary>
internal static class TagHeader
{
    private static readonly string[] CodingSuffixes = ["-gzip", "-br", "-deflate", "-zstd"];

    /// <summary>Both with their quotes.</summary>
    public static string Append(string tag, string part) => $"{tag.AsSpan(..^1)}.{part.AsSpan(1)}";

    /// <summary>Whether the header lists the entity as it is stored, whatever else a response showed with it.</summary>
    public static TagMatch MatchStored(StringValues header, string? storedTag) =>
        Match(header, storedTag, ignoresBody: true);

    /// <summary>Whether the header lists this very response.</summary>
    public static TagMatch MatchWhole(StringValues header, string? tag) => Match(header, tag, ignoresBody: false);

    /// <summary><c>*</c> lists any entity, and a header that does not parse lists none.</summary>
    private static TagMatch Match(StringValues header, string? tag, bool ignoresBody)
    {
        if (header.Count == 0)
        {
            return TagMatch.None;
        }

        if (header == tag)
        {
            return TagMatch.Exact;
        }

        return EntityTagHeaderValue.TryParseStrictList(header, out var listed)
            ? listed.Max(sent => Match(sent, tag, ignoresBody))
            : TagMatch.None;
    }

    private static TagMatch Match(EntityTagHeaderValue sent, string? tag, bool ignoresBody)
    {
        if (sent.Tag == "*")
        {
            return TagMatch.Exact;
        }

        if (tag is null)
        {
            return TagMatch.None;
        }

        var text = sent.Tag.ToString()[1..^1];
        var own = tag[1..^1];
        var length = ignoresBody ? LengthOfParts(text, own) : own.Length;
        var isListed = ignoresBody
            ? text[..length].Split('.').Contains(own)
            : text.StartsWith(own, StringComparison.Ordinal);
        if (!isListed)
        {
            return TagMatch.None;
        }

        var rest = text[length..];
        if (rest.Length == 0)
        {
            return sent.IsWeak ? TagMatch.Weakened : TagMatch.Exact;
        }

        return CodingSuffixes.Contains(rest) ? TagMatch.Weakened : TagMatch.None;
    }

    /// <summary>All parts are as long as <paramref name="part"/>. What follows them is a proxy's suffix.</summary>
    private static int LengthOfParts(string text, string part) =>
        Math.Max(0, ((text.Length + 1) / (part.Length + 1) * (part.Length + 1)) - 1);
}
