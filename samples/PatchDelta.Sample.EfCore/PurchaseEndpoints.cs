using Microsoft.EntityFrameworkCore;
using PatchDelta.AspNetCore;

namespace PatchDelta.Sample.EfCore;

/// <summary>An order that is patched together with its lines and its tags.</summary>
internal static class PurchaseEndpoints
{
    public static void MapPurchases(this IEndpointRouteBuilder app)
    {
        app.MapGet("/purchase-orders/{id}", async (int id, OrdersContext db) =>
            PatchResults.Ok(
                await db
                    .PurchaseOrders.Include(order => order.Lines)
                    .Include(order => order.Tags)
                    .AsSplitQuery()
                    .SingleOrDefaultAsync(order => order.Id == id)
            )
        );

        // A line that is left out is deleted, so If-Match makes sure that the client has seen them all.
        app.MapPatchDelta<PurchaseOrder>("/purchase-orders/{id}", order =>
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
