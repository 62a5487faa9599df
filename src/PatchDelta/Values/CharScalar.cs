using Newtonsoft.Json.Linq;

namespace PatchDelta.Values;

internal sealed class CharScalar() : Scalar<char>("Must be a single character.")
{
    public override Problem? Read(JValue token, out char value)
    {
        value = default;
        if (TextOf(token) is not { } text)
        {
            return WrongType;
        }

        if (text.Length != 1)
        {
            return WrongFormat;
        }

        value = text[0];
        return null;
    }
}
