using PatchDelta.AspNetCore.Pipeline;
using PatchDelta.AspNetCore.Problems;
using PatchDelta.AspNetCore.Runtime;
using PatchDelta.AspNetCore.Setup;

namespace PatchDelta.AspNetCore.Http;

/// <summary>Reads all of a request before any connection is opened, so that a slow client holds no lock.</summary>
internal static class RequestReader
{
    public static async ValueTask<Outcome<PatchInput>> ReadAsync(PatchEndpoint endpoint, HttpContext http)
    {
        if (KeyOf(endpoint.Keys, http) is not { } key)
        {
            return ErrorResponses.NotFound;
        }

        var format = endpoint.Plan.IsReplacement ? BodyFormat.OfReplacement(http.Request) : BodyFormat.Of(http.Request);
        if (format.IsRefused)
        {
            return format.Refusal;
        }

        using var buffer = new BodyBuffer();
        if (await buffer.FillAsync(http, endpoint.Plan.Options.MaxBodyBytes).ConfigureAwait(false) is { } tooLarge)
        {
            return tooLarge;
        }

        var body = BodyParser.Parse(endpoint.Plan, buffer.Bytes, format.Value);
        if (body.IsRefused)
        {
            return body.Refusal;
        }

        var headers = http.Request.Headers;
        return new PatchInput(key, body.Value, headers.IfMatch, headers.IfNoneMatch);
    }

    public static async Task<Outcome<PatchInput[]>> ReadBatchAsync(PatchEndpoint endpoint, HttpContext http)
    {
        if (KeyOf(endpoint.Keys, http) is not { } routeKey)
        {
            return ErrorResponses.NotFound;
        }

        var format = BodyFormat.Of(http.Request);
        if (format.IsRefused || format.Value.IsJsonPatch)
        {
            return ErrorResponses.UnsupportedForBatch(format.Refusal);
        }

        using var buffer = new BodyBuffer();
        if (await buffer.FillAsync(http, endpoint.Plan.Options.MaxBodyBytes).ConfigureAwait(false) is { } tooLarge)
        {
            return tooLarge;
        }

        var json = BodyText.Parse(endpoint.Plan.Runtime, buffer.Bytes, format.Value.Charset);
        if (json.IsRefused)
        {
            return json.Refusal;
        }

        var items = new BatchParser(endpoint, routeKey, buffer.Bytes.Length).Parse(json.Value);
        return !items.IsRefused && HasPrecondition(http.Request.Headers) ? ErrorResponses.BatchHasNoTag : items;
    }

    /// <summary>One that a resource which exists and has no tag does not meet.</summary>
    private static bool HasPrecondition(IHeaderDictionary headers) =>
        (headers.IfMatch.Count > 0 && headers.IfMatch != "*") || headers.IfNoneMatch == "*";

    /// <summary>Null if a part does not parse, so that no entity has this key.</summary>
    private static object?[]? KeyOf(KeySource[] sources, HttpContext http)
    {
        var key = new object?[sources.Length];
        for (var i = 0; i < sources.Length; i++)
        {
            if (sources[i].RouteValue is not { } name)
            {
                continue;
            }

            key[i] = RouteText.Of(http, name) is { } text ? sources[i].Parse(text) : null;
            if (key[i] is null)
            {
                return null;
            }
        }

        return key;
    }
}
