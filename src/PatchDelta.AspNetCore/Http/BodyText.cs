using System.Text;
using Newtonsoft.Json.Linq;
using PatchDelta.AspNetCore.Problems;
using PatchDelta.AspNetCore.Runtime;
using PatchDelta.Parsing;

namespace PatchDelta.AspNetCore.Http;

/// <summary>Decodes a body's bytes, and parses them as JSON within the limits.</summary>
internal static class BodyText
{
    private static readonly Encoding Utf16LittleEndian = new UnicodeEncoding(
        bigEndian: false,
        byteOrderMark: false,
        throwOnInvalidBytes: true
    );
    private static readonly Encoding Utf16BigEndian = new UnicodeEncoding(
        bigEndian: true,
        byteOrderMark: false,
        throwOnInvalidBytes: true
    );
    private static readonly Encoding Utf32LittleEndian = new UTF32Encoding(
        bigEndian: false,
        byteOrderMark: false,
        throwOnInvalidCharacters: true
    );
    private static readonly Encoding Utf32BigEndian = new UTF32Encoding(
        bigEndian: true,
        byteOrderMark: false,
        throwOnInvalidCharacters: true
    );

    public static Outcome<JToken> Parse(PatchRuntime runtime, ReadOnlySpan<byte> bytes, Encoding? declared)
    {
        if (EncodingOf(bytes, declared) is { } encoding)
        {
            try
            {
                bytes = Encoding.UTF8.GetBytes(encoding.GetString(bytes));
            }
            catch (DecoderFallbackException)
            {
                var message =
                    $"The body is not valid {encoding.WebName}. Send UTF-8, or give the correct charset in Content-Type.";
                return ErrorResponses.Unparsed(new ParseError(ParseErrorKind.InvalidEncoding, message));
            }
        }

        var error = TokenParser.TryParse(bytes, runtime.ReaderOptions, runtime.Options.MaxJsonTokens, out var token);
        return error is null ? token! : ErrorResponses.Unparsed(error);
    }

    /// <summary>
    /// A byte-order mark, or the first character's zero bytes, say more than a header. Null for UTF-8.
    /// </summary>
    private static Encoding? EncodingOf(ReadOnlySpan<byte> bytes, Encoding? declared) =>
        bytes switch
        {
            [0xEF, 0xBB, 0xBF, ..] => null,
            [0xFF, 0xFE, 0, 0, ..] or [not 0, 0, 0, 0, ..] => Utf32LittleEndian,
            [0, 0, 0xFE, 0xFF, ..] or [0, 0, 0, not 0, ..] => Utf32BigEndian,
            [0xFF, 0xFE, ..] or [not 0, 0, ..] => Utf16LittleEndian,
            [0xFE, 0xFF, ..] or [0, not 0, ..] => Utf16BigEndian,
            _ => declared,
        };
}
