using Microsoft.AspNetCore.OpenApi;
using Microsoft.OpenApi;
using PatchDelta.AspNetCore.Description;

namespace PatchDelta.OpenApi;

internal sealed class PatchOperationTransformer : IOpenApiOperationTransformer
{
    public Task TransformAsync(
        OpenApiOperation operation,
        OpenApiOperationTransformerContext context,
        CancellationToken cancellationToken
    )
    {
        if (EndpointDescription.From(context.Description.ActionDescriptor.EndpointMetadata) is { } endpoint)
        {
            OperationWriter.Write(endpoint, operation);
        }

        return Task.CompletedTask;
    }
}
