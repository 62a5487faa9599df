using PatchDelta.Swashbuckle;
using Swashbuckle.AspNetCore.SwaggerGen;

namespace Microsoft.Extensions.DependencyInjection;

/// <summary>Extension methods that describe PATCH endpoints in documents from Swashbuckle.</summary>
public static class PatchDeltaSwaggerGenOptionsExtensions
{
    /// <summary>
    /// Adds the request body, parameters and responses of each PATCH endpoint to the OpenAPI document. Each patch's
    /// schema becomes a component, such as <c>CustomerPatch</c>. The entity's own schema is not changed.
    /// </summary>
    public static SwaggerGenOptions AddPatchDelta(this SwaggerGenOptions options)
    {
        ArgumentNullException.ThrowIfNull(options);
        options.OperationFilter<PatchOperationFilter>();
        options.DocumentFilter<PatchDocumentFilter>();
        return options;
    }
}
