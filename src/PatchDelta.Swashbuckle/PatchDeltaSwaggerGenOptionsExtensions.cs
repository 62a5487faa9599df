using PatchDelta.Swashbuckle;
using Swashbuckle.AspNetCore.SwaggerGen;

namespace Microsoft.Extensions.DependencyInjection;

/// <summary>Adds PatchDelta to Swashbuckle.</summary>
public static class PatchDeltaSwaggerGenOptionsExtensions
{
    /// <summary>
    /// Describes each PATCH endpoint's body, parameters and responses. The entity's own schema is left alone.
    /// </summary>
    public static SwaggerGenOptions AddPatchDelta(this SwaggerGenOptions options)
    {
        ArgumentNullException.ThrowIfNull(options);
        options.OperationFilter<PatchOperationFilter>();
        return options;
    }
}
