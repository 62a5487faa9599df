using System.Data.Common;
using PatchDelta.AspNetCore;
using PatchDelta.Sample.Products;
using PatchDelta.Sql;

namespace PatchDelta.Sample.Purchases;

/// <summary>An order that is patched together with its lines and its tags. Program.cs says where they are stored.</summary>
internal static class PurchaseEndpoints
{
    public static void MapPurchases(this IEndpointRouteBuilder app)
    {
        var orders = app.MapGroup("/purchase-orders").WithTags("Purchase orders");

        orders.MapGet(
            "/{id}",
            async (int id, SqlTable<PurchaseOrder> table, DbConnection connection, CancellationToken cancellation) =>
                PatchResults.Ok(await table.FindAsync(connection, id, cancellationToken: cancellation))
        );

        // A line that is left out is deleted, so If-Match makes sure that the client has seen them all.
        orders.MapPatchDelta<PurchaseOrder>("/{id}", order =>
            order
                .Allow(o => o.Supplier)
                .Children(
                    o => o.Lines,
                    line =>
                        line.Allow(l => l.ProductId, l => l.Quantity)
                            .Reference<Product>(l => l.ProductId)
                            .AllowAdd()
                            .AllowRemove()
                )
                .Links(o => o.Tags)
                .Reference<Tag>(o => o.Tags, (tag, _) => !tag.IsRetired)
                .RequireIfMatch()
        );
    }
}
