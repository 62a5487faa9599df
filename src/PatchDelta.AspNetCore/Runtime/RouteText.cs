using System.Globalization;

namespace PatchDelta.AspNetCore.Runtime;

internal static class RouteText
{
    /// <summary>Null if the route has no such value.</summary>
    public static string? Of(HttpContext http, string name) =>
        http.Request.RouteValues[name] is { } value ? Convert.ToString(value, CultureInfo.InvariantCulture) : null;
}
