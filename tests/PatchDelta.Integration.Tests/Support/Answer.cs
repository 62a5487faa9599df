using System.Text;
using System.Text.Json;

namespace PatchDelta.Tests;

/// <summary>A response, read whole.</summary>
internal sealed record Answer(int Status, string Text, HttpResponseMessage Message)
{
    public JsonElement Json => JsonElement.Parse(Text, new JsonDocumentOptions { MaxDepth = 256 });

    public string? Code => Json.TryGetProperty("code", out var code) ? code.GetString() : null;

    public string Detail => Json.GetProperty("detail").GetString();

    public string? ETag => Header("ETag");

    /// <summary>As "/pointer code, /pointer code".</summary>
    public string Violations =>
        Json.TryGetProperty("violations", out var list)
            ? string.Join(
                ", ",
                list.EnumerateArray().Select(v => $"{v.GetProperty("pointer")} {v.GetProperty("code")}")
            )
            : "";

    /// <summary>As "/pointer rule {'param':1}, /pointer null {}".</summary>
    public string Rules =>
        string.Join(
            ", ",
            Json.GetProperty("violations")
                .EnumerateArray()
                .Select(v =>
                    $"{v.GetProperty("pointer")} {v.GetProperty("rule").GetString() ?? "null"} {v.GetProperty("params")}".Replace(
                        '"',
                        '\''
                    )
                )
        );

    /// <summary>A member's JSON, with single quotes.</summary>
    public string this[string member] => Json.GetProperty(member).GetRawText().Replace('"', '\'');

    public string? Header(string name) =>
        Message.Headers.TryGetValues(name, out var values) ? string.Join(", ", values) : null;

    public Answer Is(int status)
    {
        Assert.True(Status == status, $"Expected {status}, but got {Status}: {Text[..Math.Min(Text.Length, 1000)]}");
        return this;
    }
}

internal static class Requests
{
    public const string MergePatch = "application/merge-patch+json";
    public const string JsonPatch = "application/json-patch+json";

    /// <summary>Single quotes stand for double ones. An array of operations is sent as a JSON Patch.</summary>
    public static HttpContent Body(string json) =>
        Bytes(
            Encoding.UTF8.GetBytes(json.Replace('\'', '"')),
            json.StartsWith("[{'op", StringComparison.Ordinal) ? JsonPatch : MergePatch
        );

    public static HttpContent Verbatim(string json, string? type = MergePatch) =>
        Bytes(Encoding.UTF8.GetBytes(json), type);

    public static HttpContent Bytes(byte[] bytes, string? type = MergePatch)
    {
        var content = new ByteArrayContent(bytes);
        if (type is not null)
        {
            content.Headers.TryAddWithoutValidation("Content-Type", type);
        }

        return content;
    }

    /// <summary>Single quotes stand for double ones.</summary>
    public static Task<Answer> ReplaceAsync(
        this HttpClient client,
        string path,
        string json,
        params string[] headers
    ) => client.AskAsync(path, Verbatim(json.Replace('\'', '"'), "application/json"), headers, method: HttpMethod.Put);

    /// <summary>Headers are written as "Name: value". With no body, it is a GET.</summary>
    public static async Task<Answer> AskAsync(
        this HttpClient client,
        string path,
        HttpContent? body = null,
        string[]? headers = null,
        HttpMethod? method = null,
        CancellationToken cancellation = default
    )
    {
        using var request = new HttpRequestMessage(method ?? (body is null ? HttpMethod.Get : HttpMethod.Patch), path)
        {
            Content = body,
        };
        foreach (var header in (headers ?? []).Select(h => h.Split(": ", 2)))
        {
            Assert.True(
                request.Headers.TryAddWithoutValidation(header[0], header[1])
                    || body.Headers.TryAddWithoutValidation(header[0], header[1])
            );
        }

        var response = await client.SendAsync(request, cancellation);
        return new Answer((int)response.StatusCode, await response.Content.ReadAsStringAsync(cancellation), response);
    }
}
