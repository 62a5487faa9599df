using System.Globalization;
using System.Text;

namespace PatchDelta.Parsing;

internal enum ParseErrorKind
{
    Malformed,
    InvalidEncoding,
    Duplicate,
    TooDeep,
    TooManyTokens,
}

/// <summary>Why text is not JSON, and where.</summary>
internal sealed record ParseError(ParseErrorKind Kind, string Message)
{
    public static ParseError At(ReadOnlySpan<byte> json, long offset, ParseErrorKind kind, string cause)
    {
        var before = json[..(int)Math.Min(offset, json.Length)];
        var column = Encoding.UTF8.GetCharCount(before[(before.LastIndexOf((byte)'\n') + 1)..]);
        return new(
            kind,
            string.Create(
                CultureInfo.InvariantCulture,
                $"{cause} (line {before.Count((byte)'\n') + 1}, column {column + 1})."
            )
        );
    }

    /// <summary>Words of our own for where the reader stopped: its message quotes the client's text and names .NET options.</summary>
    public static ParseError Malformed(ReadOnlySpan<byte> json, long line, long byteInLine)
    {
        var offset = 0;
        for (; line > 0 && json[offset..].IndexOf((byte)'\n') is >= 0 and var next; line--)
        {
            offset += next + 1;
        }

        offset = (int)Math.Min(offset + byteInLine, json.Length);
        var before = json[..offset].TrimEnd(" \t\r\n"u8);
        var rest = json[offset..];
        var cause = rest switch
        {
            [] when before.IsEmpty => "The body is empty; send JSON",
            [] => "The JSON ends too early",
            [(byte)'/', (byte)'/' or (byte)'*', ..] => "JSON does not allow comments",
            [(byte)'}' or (byte)']', ..] when before is [.., (byte)','] => "JSON does not allow a trailing comma",
            [(byte)'\'', ..] => "JSON needs double quotes",
            _ => "The JSON is not well formed",
        };
        return At(json, offset, ParseErrorKind.Malformed, cause);
    }
}
