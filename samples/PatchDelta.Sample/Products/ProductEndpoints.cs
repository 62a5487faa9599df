using System.Data.Common;
using PatchDelta.AspNetCore;
using PatchDelta.Sql;

namespace PatchDelta.Sample.Products;

/// <summary>The one-line forms: one product, and a batch of them.</summary>
internal static class ProductEndpoints
{
    public static void MapProducts(this IEndpointRouteBuilder app)
    {
        var products = app.MapGroup("/products").WithTags("Products");

        products.MapGet(
            "/{id}",
            async (int id, SqlTable<Product> table, DbConnection connection, CancellationToken cancellation) =>
                PatchResults.Ok(await table.FindAsync(connection, id, cancellationToken: cancellation))
        );

        products.MapPatchDelta<Product>("/{id}", product => product.AllowAll());
        products.MapPatchDeltaBatch<Product>("", product => product.AllowAll());
    }
}
