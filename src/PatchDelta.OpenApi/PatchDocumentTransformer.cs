using Microsoft.AspNetCore.OpenApi;
using Microsoft.OpenApi;
using PatchDelta.AspNetCore.Description;

namespace PatchDelta.OpenApi;

internal sealed class PatchDocumentTransformer : IOpenApiDocumentTransformer
{
    public Task TransformAsync(
        OpenApiDocument document,
        OpenApiDocumentTransformerContext context,
        CancellationToken cancellationToken
    )
    {
        ComponentWriter.Write(document);
        return Task.CompletedTask;
    }
}
