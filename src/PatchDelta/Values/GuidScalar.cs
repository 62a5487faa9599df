using Newtonsoft.Json.Linq;

namespace PatchDelta.Values;

internal sealed class GuidScalar() : Scalar<Guid>("Must be a UUID, such as 3f2504e0-4f89-41d3-9a0c-0305e82c3301.")
{
    // Guid.TryParse takes these inside a group, and reads "0x" or "+" as zeros.
    private static readonly char[] NotHex = ['+', 'x', 'X'];

    public override Problem? Read(JValue token, out Guid value)
    {
        if (token.Value is Guid typed)
        {
            value = typed;
            return null;
        }

        value = default;
        if (TextOf(token) is not { } text)
        {
            return WrongType;
        }

        var isGuid = text.IndexOfAny(NotHex) < 0 && Guid.TryParse(text, out value);
        return isGuid ? null : WrongFormat;
    }
}
