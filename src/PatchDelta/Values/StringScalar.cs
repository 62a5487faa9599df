using Newtonsoft.Json.Linq;

namespace PatchDelta.Values;

internal sealed class StringScalar() : Scalar<string>("Must be text.")
{
    public override Problem? Read(JValue token, out string value)
    {
        var text = TextOf(token) ?? TextOfTyped(token);
        value = text ?? "";
        return text is null ? WrongType : null;
    }

    public override bool Same(string a, string b) => a == b;

    private static string? TextOfTyped(JValue token)
    {
        // JObject.Parse and JObject.FromObject make these of what is text in JSON.
        var wasText = token.Type is JTokenType.Date or JTokenType.Guid or JTokenType.TimeSpan or JTokenType.Uri;
        return wasText ? ValueText.Of(token.Value!) : ExactNumber.TextOf(token);
    }
}
