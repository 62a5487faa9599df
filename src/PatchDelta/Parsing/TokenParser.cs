using System.Buffers;
using System.Text;
using System.Text.Json;
using System.Text.Unicode;
using Newtonsoft.Json.Linq;
using PatchDelta.Json;

namespace PatchDelta.Parsing;

/// <summary>
/// Builds tokens from a <see cref="Utf8JsonReader"/>. Newtonsoft.Json's own reader has no strict mode, turns text into
/// local dates, and rounds numbers.
/// </summary>
internal ref struct TokenParser
{
    private readonly ReadOnlySpan<byte> _json;
    private readonly int _maxDepth;
    private Utf8JsonReader _reader;
    private int _tokensLeft;
    private ParseError? _error;

    private TokenParser(ReadOnlySpan<byte> json, JsonReaderOptions options, int maxTokens)
    {
        _json = json;
        _tokensLeft = maxTokens;

        // The reader gets a level to spare, so that depth is refused here, where it can be told from a syntax error.
        _maxDepth = options.MaxDepth++;
        _reader = new Utf8JsonReader(json, options);
    }

    public static ParseError? TryParse(
        ReadOnlySpan<byte> json,
        JsonReaderOptions options,
        int maxTokens,
        out JToken? token
    )
    {
        token = null;
        json = json.StartsWith(Encoding.UTF8.Preamble) ? json[Encoding.UTF8.Preamble.Length..] : json;
        if (!Utf8.IsValid(json))
        {
            return ParseError.At(
                json,
                FirstInvalidByte(json),
                ParseErrorKind.InvalidEncoding,
                "The text is not valid UTF-8; send UTF-8, or give the charset in Content-Type"
            );
        }

        var parser = new TokenParser(json, options, maxTokens);
        try
        {
            token = parser.Next() ? parser.ReadValue() : null;
            if (token is null)
            {
                return parser._error ?? ParseError.Malformed(json, 0, json.Length);
            }

            // Throws for text after the value.
            _ = parser.Next();
            return null;
        }
        catch (JsonException e)
        {
            return ParseError.Malformed(json, e.LineNumber ?? 0, e.BytePositionInLine ?? 0);
        }
        catch (InvalidOperationException)
        {
            // The bytes are valid, so only an escape can have failed to decode.
            return ParseError.At(
                json,
                parser._reader.TokenStartIndex,
                ParseErrorKind.InvalidEncoding,
                "A string contains an unpaired surrogate character"
            );
        }
    }

    /// <summary>For JSON that a serializer or the database made.</summary>
    /// <exception cref="FormatException">It is not JSON.</exception>
    public static JToken ParseTrusted(ReadOnlySpan<byte> json)
    {
        var options = new JsonReaderOptions { MaxDepth = JsonContent.DeepestLevel + 8 };
        if (TryParse(json, options, int.MaxValue, out var token) is { } error)
        {
            var message = error.Kind == ParseErrorKind.Duplicate ? "A JSON object has a duplicate key." : error.Message;
            throw new FormatException(message);
        }

        return token!;
    }

    /// <inheritdoc cref="ParseTrusted(ReadOnlySpan{byte})"/>
    public static JToken ParseTrusted(string json) => ParseTrusted(Encoding.UTF8.GetBytes(json));

    private static int FirstInvalidByte(ReadOnlySpan<byte> json)
    {
        var offset = 0;
        while (Rune.DecodeFromUtf8(json[offset..], out _, out var length) == OperationStatus.Done)
        {
            offset += length;
        }

        return offset;
    }

    private bool Next() => _reader.Read();

    private JToken? ReadValue()
    {
        if (--_tokensLeft < 0)
        {
            return Fail(ParseErrorKind.TooManyTokens, "The JSON has too many keys and values", _reader.TokenStartIndex);
        }

        return _reader.TokenType switch
        {
            JsonTokenType.String => new JValue(_reader.GetString()),
            JsonTokenType.Number => ReadNumber(),
            JsonTokenType.True or JsonTokenType.False => new JValue(_reader.GetBoolean()),
            JsonTokenType.Null => JValue.CreateNull(),
            _ when _reader.CurrentDepth >= _maxDepth => Fail(
                ParseErrorKind.TooDeep,
                FormattableString.Invariant($"The JSON is nested more than {_maxDepth} levels deep"),
                _reader.TokenStartIndex
            ),
            JsonTokenType.StartObject => ReadObject(),
            _ => ReadArray(),
        };
    }

    private JToken? ReadObject()
    {
        var members = new JObject();
        while (Next() && _reader.TokenType == JsonTokenType.PropertyName)
        {
            var name = _reader.GetString()!;
            var start = _reader.TokenStartIndex;
            _tokensLeft--;
            if (members.ContainsKey(name))
            {
                return Fail(ParseErrorKind.Duplicate, $"The member '{JsonPointer.Shorten(name)}' is sent twice", start);
            }

            if (!Next() || ReadValue() is not { } value)
            {
                return null;
            }

            members.Add(name, value);
        }

        return members;
    }

    private JArray? ReadArray()
    {
        var items = new JArray();
        while (Next() && _reader.TokenType != JsonTokenType.EndArray)
        {
            if (ReadValue() is not { } item)
            {
                return null;
            }

            items.Add(item);
        }

        return items;
    }

    /// <summary>A <c>long</c> or a <c>decimal</c> only where writing it gives the same digits again.</summary>
    private JValue ReadNumber()
    {
        var text = _reader.ValueSpan;
        if (_reader.TryGetInt64(out var whole) && !LosesSign(text, whole == 0))
        {
            return new JValue(whole);
        }

        if (IsShortFraction(text) && _reader.TryGetDecimal(out var exact) && !LosesSign(text, exact == 0))
        {
            return new JValue(exact);
        }

        return new JRaw(Encoding.UTF8.GetString(text));
    }

    private static bool LosesSign(ReadOnlySpan<byte> number, bool isZero) => isZero && number[0] == '-';

    /// <summary>It has a point, no exponent, and too few digits for a <c>decimal</c> to round.</summary>
    private static bool IsShortFraction(ReadOnlySpan<byte> number) =>
        number.Length <= 28 && number.Contains((byte)'.') && !number.ContainsAny((byte)'e', (byte)'E');

    private JToken? Fail(ParseErrorKind kind, string cause, long offset)
    {
        _error = ParseError.At(_json, offset, kind, cause);
        return null;
    }
}
