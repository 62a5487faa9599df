using System.Globalization;
using System.Text;

namespace PatchDelta.Parsing;

/// <summary>Why text is not JSON, and where.</summary>
internal sealed record ParseError(ParseErrorKind Kind, string Message)
{
    public static ParseError At(ReadOnlySpan<byte> json, long offset, ParseErrorKind kind, string cause)
    {
        var before = json[..(int)Math.Min(offset, json.Length)];
        var line = before.Count((byte)'\n') + 1;
        var lineStart = before.LastIndexOf((byte)'\n') + 1;
        var column = Encoding.UTF8.GetCharCount(before[lineStart..]) + 1;
        return new(kind, string.Create(CultureInfo.InvariantCulture, $"{cause} (line {line}, column {column})."));
    }

    /// <summary>
    /// Words of our own for where the reader stopped: its message quotes the client's text and names .NET options.
    /// </summary>
    public static ParseError Malformed(ReadOnlySpan<byte> json, long line, long byteInLine)
    {
        var offset = (int)Math.Min(StartOfLine(json, line) + byteInLine, json.Length);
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

    private static int StartOfLine(ReadOnlySpan<byte> json, long line)
    {
        var offset = 0;
        for (var passed = 0L; passed < line; passed++)
        {
            var end = json[offset..].IndexOf((byte)'\n');
            if (end < 0)
            {
                break;
            }

            offset += end + 1;
        }

        return offset;
    }
}
