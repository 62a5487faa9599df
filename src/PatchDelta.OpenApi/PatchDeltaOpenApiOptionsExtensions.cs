using Microsoft.AspNetCore.OpenApi;
using PatchDelta.OpenApi;

namespace Microsoft.Extensions.DependencyInjection;

/// <summary>Adds PatchDelta to Microsoft.AspNetCore.OpenApi.</summary>
public static class PatchDeltaOpenApiOptionsExtensions
{
    /// <summary>
    /// Describes each PATCH endpoint's body, parameters and responses. The entity's own schema is left alone.
    /// </summary>
    public static OpenApiOptions AddPatchDelta(this OpenApiOptions options)
    {
        ArgumentNullException.ThrowIfNull(options);
        return options.AddOperationTransformer(new PatchOperationTransformer());
    }
}
