using Microsoft.OpenApi;
using PatchDelta.AspNetCore.Description;
using Swashbuckle.AspNetCore.SwaggerGen;

namespace PatchDelta.Swashbuckle;

internal sealed class PatchDocumentFilter : IDocumentFilter
{
    public void Apply(OpenApiDocument swaggerDoc, DocumentFilterContext context) => ComponentWriter.Write(swaggerDoc);
}
