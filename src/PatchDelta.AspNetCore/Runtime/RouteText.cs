using System.Globalization;
using Microsoft.AspNetCore.Http.Features;

namespace PatchDelta.AspNetCore.Runtime;

/// <summary>
/// A route value as the client meant it. The server decodes a path but for <c>%2F</c>, so that text in a value is
/// either a slash or what <c>%252F</c> became. The request's raw target tells which.
/// </summary>
internal static class RouteText
{
    private const string EncodedSlash = "%2F";

    /// <summary>Null if the route has no such value, or the raw target gives it more than one reading.</summary>
    public static string? Of(HttpContext http, string name)
    {
        if (http.Request.RouteValues[name] is not { } value)
        {
            return null;
        }

        var text = Convert.ToString(value, CultureInfo.InvariantCulture) ?? "";
        if (!text.Contains(EncodedSlash, StringComparison.OrdinalIgnoreCase))
        {
            return text;
        }

        var path = RawPathOf(http);
        return path.Contains("%25", StringComparison.Ordinal) ? FindIn(path, text) : WithSlashes(text);
    }

    /// <summary>The request's path, encoded so that it gives the same route values again.</summary>
    public static string AddressOf(HttpContext http)
    {
        var segments = (http.Request.Path.Value ?? "").Split('/');
        var raw = RawPathOf(http).Split('/');
        for (var back = 1; back <= segments.Length; back++)
        {
            var segment = segments[^back];
            var sent = back <= raw.Length ? Uri.UnescapeDataString(raw[^back]) : null;
            var isAsSent = sent is not null && WithSlashes(sent) == WithSlashes(segment);
            segments[^back] = Uri.EscapeDataString(isAsSent ? sent! : WithSlashes(segment));
        }

        return http.Request.PathBase.ToUriComponent() + string.Join('/', segments);
    }

    private static string RawPathOf(HttpContext http) =>
        http.Features.Get<IHttpRequestFeature>()?.RawTarget?.Split('?')[0] ?? "";

    private static string WithSlashes(string text) =>
        text.Replace(EncodedSlash, "/", StringComparison.OrdinalIgnoreCase);

    /// <summary>Decodes the part of the raw path that the server made this value from.</summary>
    private static string? FindIn(string rawPath, string text)
    {
        // The path as the server decoded it, with the places at which it left a slash encoded.
        var pieces = rawPath
            .Replace("%2f", EncodedSlash, StringComparison.Ordinal)
            .Split(EncodedSlash)
            .Select(Uri.UnescapeDataString)
            .ToList();
        var decoded = string.Join(EncodedSlash, pieces);
        var slashes = new List<int>();
        var position = 0;
        foreach (var piece in pieces.SkipLast(1))
        {
            slashes.Add(position + piece.Length);
            position += piece.Length + EncodedSlash.Length;
        }

        var readings = PlacesOf(text, decoded).Select(start => Reading(text, start, slashes)).Distinct().ToList();
        return readings is [var only] ? only : null;
    }

    private static IEnumerable<int> PlacesOf(string text, string path)
    {
        for (var at = Next(0); at >= 0; at = Next(at + 1))
        {
            yield return at;
        }

        int Next(int from) => path.IndexOf(text, from, StringComparison.OrdinalIgnoreCase);
    }

    private static string Reading(string text, int start, List<int> slashes)
    {
        var inside = slashes
            .Select(at => at - start)
            .Where(at => at >= 0 && at + EncodedSlash.Length <= text.Length)
            .ToList();
        return Enumerable
            .Reverse(inside)
            .Aggregate(text, (read, at) => read.Remove(at, EncodedSlash.Length).Insert(at, "/"));
    }
}
