using System.Text;
using Microsoft.Net.Http.Headers;
using PatchDelta.AspNetCore.Responses;

namespace PatchDelta.AspNetCore.Steps;

/// <summary>Checked here and not by <c>Accepts</c> metadata, for which routing answers with no body and no <c>Accept-Patch</c>.</summary>
internal static class MediaTypes
{
    public const string MergePatch = "application/merge-patch+json";
    public const string Json = "application/json";
    public const string JsonPatch = "application/json-patch+json";
    public const string All = $"{MergePatch}, {Json}, {JsonPatch}";

    public static ProblemResult? Check(PatchRequest request)
    {
        var headers = request.Http.Request;
        if (
            headers.Headers.ContentEncoding is { Count: > 0 } coding
            && !string.Equals(coding, "identity", StringComparison.OrdinalIgnoreCase)
        )
        {
            return Refusals.UnsupportedMediaType("Send the body without a Content-Encoding.");
        }

        if (headers.ContentType is MergePatch or Json or $"{Json}; charset=utf-8" or $"{MergePatch}; charset=utf-8")
        {
            return null;
        }

        if (
            !MediaTypeHeaderValue.TryParse(headers.ContentType, out var type)
            || !(Is(MergePatch) || Is(Json) || Is(JsonPatch))
        )
        {
            return Refusals.UnsupportedMediaType(
                $"Send JSON with the header Content-Type: {MergePatch}, or {Json} or {JsonPatch}."
            );
        }

        request.IsJsonPatch = Is(JsonPatch);
        var charset = HeaderUtilities.RemoveQuotes(type.Charset);
        if (
            charset.Length == 0
            || charset.Equals("utf-8", StringComparison.OrdinalIgnoreCase)
            || charset.Equals("utf8", StringComparison.OrdinalIgnoreCase)
        )
        {
            return null;
        }

        request.Charset = Find(charset.ToString());
        return request.Charset is null ? Refusals.UnsupportedMediaType("The charset is not known. Send UTF-8.") : null;

        bool Is(string name) => type.MediaType.Equals(name, StringComparison.OrdinalIgnoreCase);
    }

    /// <summary>Asks the code pages' provider directly, so that nothing is registered for the whole process.</summary>
    private static Encoding? Find(string charset)
    {
        try
        {
            return CodePagesEncodingProvider.Instance.GetEncoding(
                charset,
                EncoderFallback.ExceptionFallback,
                DecoderFallback.ExceptionFallback
            ) ?? Encoding.GetEncoding(charset, EncoderFallback.ExceptionFallback, DecoderFallback.ExceptionFallback);
        }
        catch (Exception e) when (e is ArgumentException or NotSupportedException)
        {
            return null;
        }
    }
}
