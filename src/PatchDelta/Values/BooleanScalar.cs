using Newtonsoft.Json.Linq;

namespace PatchDelta.Values;

internal sealed class BooleanScalar() : Scalar<bool>("Must be true or false.")
{
    public override Problem? Read(JValue token, out bool value)
    {
        if (token.Value is bool flag)
        {
            value = flag;
            return null;
        }

        value = false;
        if (TextOf(token)?.Trim() is not { } text)
        {
            return WrongType;
        }

        value = text.Equals("true", StringComparison.OrdinalIgnoreCase);
        var isFalse = text.Equals("false", StringComparison.OrdinalIgnoreCase);
        return value || isFalse ? null : WrongFormat;
    }
}
