using Microsoft.OpenApi;
using PatchDelta.AspNetCore.Description;
using Swashbuckle.AspNetCore.SwaggerGen;

namespace PatchDelta.Swashbuckle;

internal sealed class PatchOperationFilter : IOperationFilter
{
    public void Apply(OpenApiOperation operation, OperationFilterContext context)
    {
        if (EndpointDescription.From(context.ApiDescription.ActionDescriptor.EndpointMetadata) is { } endpoint)
        {
            OperationWriter.Write(endpoint, operation);
        }
    }
}
