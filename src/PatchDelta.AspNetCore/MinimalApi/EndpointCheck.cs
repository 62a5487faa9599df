using Microsoft.AspNetCore.Mvc.Controllers;
using Microsoft.AspNetCore.Routing;
using PatchDelta.AspNetCore.Setup;

namespace PatchDelta.AspNetCore.MinimalApi;

/// <summary>The mistakes of the app's minimal endpoints.</summary>
internal sealed class EndpointCheck : IHostCheck
{
    public IEnumerable<(string? Place, string Mistake)> FindSetupErrors(IReadOnlyList<Endpoint> endpoints) =>
        from endpoint in endpoints
        from setupError in SetupErrorsOf(endpoint.Metadata)
        select ((endpoint as RouteEndpoint)?.RoutePattern.RawText ?? endpoint.DisplayName, setupError);

    private static IEnumerable<string> SetupErrorsOf(EndpointMetadataCollection metadata)
    {
        var found = metadata.GetOrderedMetadata<EndpointSetupErrors>();
        var hasFilter = found.Count > 0 || metadata.GetMetadata<PatchEndpoint>() is not null;
        var isAction = metadata.GetMetadata<ControllerActionDescriptor>() is not null;
        if (!hasFilter && !isAction && metadata.GetMetadata<PatchParameter>() is { Type.Name: var name })
        {
            return
            [
                $"The handler takes a Patch<{name}>, but the endpoint is not configured for it. "
                    + $"Call WithPatchDelta<{name}>(…) on the endpoint.",
            ];
        }

        return found.SelectMany(m => m.Messages);
    }
}
