using Microsoft.AspNetCore.Mvc;
using Microsoft.AspNetCore.Routing;

namespace PatchDelta.AspNetCore.Problems;

/// <summary>Writes a problem through the app's service, the same way in every host.</summary>
internal static class AppProblemWriter
{
    /// <summary>
    /// MVC's writer claims each endpoint of a controller. It writes nothing without [ApiController], and with it uses
    /// the app's formatters, which garble the problem's members. So the endpoint is no controller's while it is
    /// written.
    /// </summary>
    public static async ValueTask<bool> TryWriteAsync(IProblemDetailsService service, ProblemDetailsContext context)
    {
        var http = context.HttpContext;
        var endpoint = http.GetEndpoint();
        if (endpoint?.Metadata.GetMetadata<ControllerAttribute>() is null)
        {
            return await service.TryWriteAsync(context).ConfigureAwait(false);
        }

        http.SetEndpoint(WithoutController(endpoint));
        try
        {
            return await service.TryWriteAsync(context).ConfigureAwait(false);
        }
        finally
        {
            http.SetEndpoint(endpoint);
        }
    }

    private static Endpoint WithoutController(Endpoint endpoint)
    {
        var metadata = new EndpointMetadataCollection(endpoint.Metadata.Where(m => m is not ControllerAttribute));
        return endpoint is RouteEndpoint { RequestDelegate: { } run } route
            ? new RouteEndpoint(run, route.RoutePattern, route.Order, metadata, route.DisplayName)
            : new Endpoint(endpoint.RequestDelegate, metadata, endpoint.DisplayName);
    }
}
