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

        var text = TextOf(token)?.Trim();
        value = "true".Equals(text, StringComparison.OrdinalIgnoreCase);
        return text is null ? WrongType
            : value || "false".Equals(text, StringComparison.OrdinalIgnoreCase) ? null
            : WrongFormat;
    }
}
