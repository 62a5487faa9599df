using Microsoft.AspNetCore.OpenApi;
using PatchDelta.OpenApi;

namespace Microsoft.Extensions.DependencyInjection;

/// <summary>Extension methods that describe PATCH endpoints in documents from Microsoft.AspNetCore.OpenApi.</summary>
public static class PatchDeltaOpenApiOptionsExtensions
{
    /// <summary>
    /// Adds the request body, parameters and responses of each PATCH endpoint to the OpenAPI document. Each patch's
    /// schema becomes a component, such as <c>CustomerPatch</c>. The entity's own schema is not changed.
    /// </summary>
    public static OpenApiOptions AddPatchDelta(this OpenApiOptions options)
    {
        ArgumentNullException.ThrowIfNull(options);
        return options
            .AddOperationTransformer(new PatchOperationTransformer())
            .AddDocumentTransformer(new PatchDocumentTransformer());
    }
}
