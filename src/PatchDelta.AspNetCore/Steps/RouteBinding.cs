using System.Globalization;
using PatchDelta.AspNetCore.Responses;
using PatchDelta.Sql.Mapping;

namespace PatchDelta.AspNetCore.Steps;

internal static class RouteBinding
{
    public static ProblemResult? Check(PatchRequest request)
    {
        // A filter still runs when a parameter failed to bind, with a default value and the status already set.
        if (request.Http.Response.StatusCode >= StatusCodes.Status400BadRequest)
        {
            return Refusals.BadRoute;
        }

        var sources = request.Endpoint.Keys;
        request.Key = sources.Length == 0 ? [] : new Condition[sources.Length];
        for (var i = 0; i < sources.Length; i++)
        {
            if (sources[i].RouteValue is not { } name)
            {
                continue;
            }

            if (TextOf(request.Http, name) is not { } text || sources[i].Parse(text) is not { } value)
            {
                return Refusals.NotFound;
            }

            request.Key[i] = new Condition(sources[i].Column, value);
        }

        return null;
    }

    public static string? TextOf(HttpContext http, string name) =>
        http.Request.RouteValues[name] is { } value ? Convert.ToString(value, CultureInfo.InvariantCulture) : null;
}
