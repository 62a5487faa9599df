using Newtonsoft.Json.Linq;

namespace PatchDelta.Values;

internal sealed class CharScalar() : Scalar<char>("Must be a single character.")
{
    public override Problem? Read(JValue token, out char value)
    {
        var text = TextOf(token);
        value = text is { Length: 1 } ? text[0] : default;
        return text is null ? WrongType
            : text.Length == 1 ? null
            : WrongFormat;
    }
}
