using System.Text;
using Newtonsoft.Json.Linq;
using PatchDelta.AspNetCore.JsonPatch;
using PatchDelta.AspNetCore.Responses;
using PatchDelta.Json;
using PatchDelta.Parsing;
using PatchDelta.Shapes;

namespace PatchDelta.AspNetCore.Steps;

/// <summary>Turns the body's bytes into a merge patch or a list of operations.</summary>
internal static class BodyParsing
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

    public static ProblemResult? Parse(PatchRequest request)
    {
        ReadOnlySpan<byte> bytes = request.Bytes;
        if (EncodingOf(bytes, request.Charset) is { } encoding)
        {
            try
            {
                bytes = Encoding.UTF8.GetBytes(encoding.GetString(bytes));
            }
            catch (DecoderFallbackException)
            {
                return Refusals.Unparsed(
                    new ParseError(
                        ParseErrorKind.InvalidEncoding,
                        $"The body is not valid {encoding.WebName}. Send UTF-8, or name the right charset."
                    )
                );
            }
        }

        var length = bytes.Length;
        var error = TokenParser.TryParse(
            bytes,
            request.Endpoint.Runtime.ReaderOptions,
            request.Options.MaxJsonTokens,
            out var token
        );
        request.ReturnBytes();
        if (error is not null)
        {
            return Refusals.Unparsed(error);
        }

        if (request.IsJsonPatch)
        {
            request.Operations = OperationParser.Parse(token!, request.Options.MaxOperations, out var refusal);
            return refusal;
        }

        if (token is not JObject body)
        {
            return Refusals.NotAnObject(
                token is JArray
                    ? $"A merge patch is a JSON object. For a list of operations, send Content-Type: {MediaTypes.JsonPatch}."
                    : "A merge patch is a JSON object."
            );
        }

        // A member that is merged is held in memory several times over.
        var most = request.Options.MaxJsonColumnTokens;
        if (length > most && HasMemberOver(most, body))
        {
            return Refusals.TooLarge(
                FormattableString.Invariant($"A member must have at most {most} keys and values.")
            );
        }

        request.Body = body;
        return FindDuplicate(request.Endpoint.Entity.Shape, body) is { } field ? Refusals.SentTwice(field) : null;
    }

    private static bool HasMemberOver(int tokens, JObject body) =>
        body.PropertyValues().Any(value => JsonContent.CountTokens(value) > tokens);

    /// <summary>A byte-order mark, or the zero bytes of the first character, say more than a header does. Null for UTF-8.</summary>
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

    /// <summary>The parser finds keys that are the same. This finds keys that differ and mean one member.</summary>
    private static Field? FindDuplicate(Shape shape, JToken token)
    {
        switch (shape, token)
        {
            case (ObjectShape { Fields: var fields }, JObject members):
                Span<bool> isSent =
                    fields.All.Length <= 256 ? stackalloc bool[fields.All.Length] : new bool[fields.All.Length];
                for (
                    var property = (JProperty?)members.First;
                    property is not null;
                    property = (JProperty?)property.Next
                )
                {
                    if (fields.Find(property.Name) is { } field)
                    {
                        if (
                            (isSent[field.Index] ? field : FindDuplicate(field.Slot.Shape, property.Value)) is
                            { } duplicate
                        )
                        {
                            return duplicate;
                        }

                        isSent[field.Index] = true;
                    }
                }

                return null;
            case (ListShape list, JArray items):
                return FindDuplicate(list.Item.Shape, items.Children());
            case (DictionaryShape dictionary, JObject entries):
                return FindDuplicate(dictionary.Item.Shape, entries.PropertyValues());
            default:
                return null;
        }
    }

    private static Field? FindDuplicate(Shape shape, JEnumerable<JToken> items) =>
        items.Select(item => FindDuplicate(shape, item)).FirstOrDefault(f => f is not null);
}
