using Newtonsoft.Json.Linq;

namespace PatchDelta.Values;

internal sealed class BytesScalar() : Scalar<byte[]>("Must be base64 text.")
{
    public static bool SameContent(byte[] a, byte[] b) => a.SequenceEqual(b);

    public override Problem? Read(JValue token, out byte[] value)
    {
        if (token.Value is byte[] bytes)
        {
            value = [.. bytes];
            return null;
        }

        value = [];
        if (TextOf(token) is not { } text)
        {
            return WrongType;
        }

        if (!IsBase64(text))
        {
            return WrongFormat;
        }

        value = Convert.FromBase64String(text);
        return null;
    }

    public override bool Same(byte[] a, byte[] b) => SameContent(a, b);

    /// <summary>
    /// Line breaks pass, as MIME tools write them. A space does not: it is a <c>+</c> that a form decoder changed, or
    /// prose.
    /// </summary>
    private static bool IsBase64(string text)
    {
        var length = 0;
        var padding = 0;
        foreach (var c in text)
        {
            if (c is '\r' or '\n')
            {
                continue;
            }

            length++;
            if (c == '=')
            {
                padding++;
            }
            else if (padding > 0 || !IsBase64Digit(c))
            {
                return false;
            }
        }

        return length % 4 == 0 && padding <= 2;
    }

    private static bool IsBase64Digit(char c) =>
        c is (>= 'A' and <= 'Z') or (>= 'a' and <= 'z') or (>= '0' and <= '9') or '+' or '/';
}
