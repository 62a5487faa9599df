using Microsoft.AspNetCore.Routing;

namespace PatchDelta.AspNetCore.Setup;

/// <summary>Keeps <c>AsReplacement()</c> from endpoints whose clients expect a merge.</summary>
internal static class ReplacementCheck
{
    /// <summary>An endpoint that names no method also answers PATCH.</summary>
    public static void Run(EndpointSettings settings, IEnumerable<object> metadata, List<string> setupErrors)
    {
        var methods = metadata.OfType<IHttpMethodMetadata>().SelectMany(accepted => accepted.HttpMethods).ToList();
        if (settings.IsReplacement && (methods.Count == 0 || methods.Exists(HttpMethods.IsPatch)))
        {
            setupErrors.Add(
                "AsReplacement() clears the members that a request leaves out, so the endpoint must not answer PATCH. "
                    + "Map it for PUT only. If the call is in shared rules, move it to the PUT endpoint's own rules."
            );
        }
    }
}
