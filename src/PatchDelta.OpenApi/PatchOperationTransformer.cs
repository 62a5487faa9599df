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
            new OperationWriter(Share).Write(endpoint, operation);
        }

        return Task.CompletedTask;

        IOpenApiSchema Share(string name, OpenApiSchema schema)
        {
            if (context.Document is null)
            {
                return schema;
            }

            context.Document.AddComponent<IOpenApiSchema>(name, schema);
            return new OpenApiSchemaReference(name, context.Document);
        }
    }
}
