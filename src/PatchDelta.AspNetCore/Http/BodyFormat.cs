using System.Text;
using Microsoft.Extensions.Primitives;
using Microsoft.Net.Http.Headers;
using PatchDelta.AspNetCore.Problems;

namespace PatchDelta.AspNetCore.Http;

/// <summary>
/// What the headers say of a body. It is checked here and not by <c>Accepts</c> metadata, for which routing answers
/// with no body and no <c>Accept-Patch</c>.
/// </summary>
/// <param name="IsJsonPatch">False for a merge patch.</param>
/// <param name="Charset">Null for UTF-8.</param>
internal sealed record BodyFormat(bool IsJsonPatch, Encoding? Charset)
{
    private const string WithUtf8 = "; charset=utf-8";

    private static readonly BodyFormat Usual = new(IsJsonPatch: false, Charset: null);

    /// <summary>Registered types whose standards define a PATCH body of their own, though their names do not say so.</summary>
    private static readonly string[] OtherPatchFormats = ["scim", "vnd.api", "fhir", "yang-data", "senml-etch"];

    public static Outcome<BodyFormat> Of(HttpRequest request)
    {
        var coding = request.Headers.ContentEncoding;
        if (coding.Count > 0 && !Is(coding.ToString(), "identity"))
        {
            return ErrorResponses.UnsupportedCoding;
        }

        return request.ContentType switch
        {
            MediaTypes.MergePatch or MediaTypes.MergePatch + WithUtf8 => Usual,
            MediaTypes.Json or MediaTypes.Json + WithUtf8 => Usual,
            var other => Parse(other),
        };
    }

    /// <summary>A client that names a patch format does not expect what it leaves out to be cleared.</summary>
    public static Outcome<BodyFormat> OfReplacement(HttpRequest request)
    {
        var format = Of(request);
        var isPlainJson =
            MediaTypeHeaderValue.TryParse(request.ContentType, out var type) && Is(type.MediaType, MediaTypes.Json);
        return isPlainJson && !format.IsRefused ? format : ErrorResponses.UnsupportedForReplacement(format.Refusal);
    }

    private static Outcome<BodyFormat> Parse(string? contentType)
    {
        if (!MediaTypeHeaderValue.TryParse(contentType, out var type) || !IsPatch(type))
        {
            return ErrorResponses.UnsupportedMediaType(
                $"Send JSON with the header Content-Type: {MediaTypes.MergePatch}, or {MediaTypes.Json} or {MediaTypes.JsonPatch}."
            );
        }

        var isJsonPatch = Is(type.MediaType, MediaTypes.JsonPatch);
        var charset = HeaderUtilities.RemoveQuotes(type.Charset);
        if (charset.Length == 0 || IsUtf8(charset))
        {
            return new BodyFormat(isJsonPatch, Charset: null);
        }

        return FindEncoding(charset.ToString()) is { } encoding
            ? new BodyFormat(isJsonPatch, encoding)
            : ErrorResponses.UnsupportedMediaType("The charset is not supported. Send UTF-8.");
    }

    private static bool IsPatch(MediaTypeHeaderValue type)
    {
        if (Is(type.MediaType, MediaTypes.Json) || Is(type.MediaType, MediaTypes.JsonPatch))
        {
            return true;
        }

        var isJson = Is(type.Type, "application") && Is(type.Suffix, "json");
        return isJson && !NamesOtherPatchFormat(type.SubTypeWithoutSuffix.ToString());
    }

    /// <summary>Such as <c>strategic-merge-patch</c>, whose body would be misread as a merge patch.</summary>
    private static bool NamesOtherPatchFormat(string subtype)
    {
        if (subtype.Contains('*', StringComparison.Ordinal) || OtherPatchFormats.Any(name => Is(subtype, name)))
        {
            return true;
        }

        var parts = subtype.Split('.').Where(part => !Is(part, "merge-patch"));
        return parts
            .SelectMany(part => part.Split('-', '_', '+'))
            .Any(word => Is(word, "patch") || Is(word, "jsonpatch"));
    }

    private static bool IsUtf8(StringSegment charset) => Is(charset, "utf-8") || Is(charset, "utf8");

    private static bool Is(StringSegment text, string name) => text.Equals(name, StringComparison.OrdinalIgnoreCase);

    /// <summary>Asks the code pages' provider directly, so that nothing is registered for the whole process.</summary>
    private static Encoding? FindEncoding(string charset)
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
