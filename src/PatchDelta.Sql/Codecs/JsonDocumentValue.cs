using Newtonsoft.Json;
using Newtonsoft.Json.Linq;
using PatchDelta.Parsing;

namespace PatchDelta.Sql.Codecs;

/// <summary>The stored form of a JSON column.</summary>
internal sealed class JsonDocumentValue
{
    private readonly WeakReference<JToken>? _written;
    private readonly JToken? _read;
    private string? _text;

    /// <summary>A document that was read.</summary>
    public JsonDocumentValue(JToken token, object?[]? items = null)
    {
        _read = token;
        Items = items;
    }

    private JsonDocumentValue(string text, JToken token, object?[]? items)
    {
        _text = text;
        _written = new WeakReference<JToken>(token);
        Items = items;
    }

    /// <summary>For a list that is mapped to an array, the stored form of each item.</summary>
    public object?[]? Items { get; }

    public string Text => _text ??= Token.ToString(Formatting.None);

    public JToken Token
    {
        get
        {
            if (_written is null)
            {
                return _read!;
            }

            return _written.TryGetTarget(out var token) ? token : TokenParser.ParseTrusted(Text);
        }
    }

    /// <summary>
    /// A document that is to be written. Its tokens take many times the memory of its text, so they are let go of if
    /// reading the row back needs the room.
    /// </summary>
    public static JsonDocumentValue ToWrite(JToken token, object?[]? items) =>
        new(token.ToString(Formatting.None), token, items);
}
