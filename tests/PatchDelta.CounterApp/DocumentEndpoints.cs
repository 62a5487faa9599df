using Dapper;

namespace PatchDelta.CounterApp;

/// <summary>The rows with large documents, which are the same on either store.</summary>
internal static class DocumentEndpoints
{
    public static void MapDocuments(this WebApplication app)
    {
        app.MapPatchDelta<Wide>("/wide/{id}", w => w.AllowAll());
        app.MapPatchDelta<Typed>("/typed/{id}", t => t.AllowAll());
        app.MapGet("/statements", SqlMapper.GetCachedSQLCount);
    }
}
