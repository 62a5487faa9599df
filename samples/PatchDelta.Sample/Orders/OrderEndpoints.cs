using System.Data.Common;
using System.Security.Claims;
using Microsoft.AspNetCore.Authorization;
using PatchDelta.AspNetCore;
using PatchDelta.Sql;

namespace PatchDelta.Sample.Orders;

/// <summary>An owner check, a member that needs a role, a cross-field rule and a required If-Match.</summary>
internal static class OrderEndpoints
{
    public static void MapOrders(this IEndpointRouteBuilder app)
    {
        var orders = app.MapGroup("/orders").WithTags("Orders").RequireAuthorization();

        orders.MapGet("/{id}", GetAsync).Produces<Order>();

        orders.MapPatchDelta<Order>("/{id}", order =>
            order
                .AuthorizeEntity("owner")
                .Allow(
                    o => o.ProductId,
                    o => o.Quantity,
                    o => o.Status,
                    o => o.DeliverFrom,
                    o => o.DeliverBy,
                    o => o.Note
                )
                .AllowWithPolicy("manager", o => o.DiscountPercent)
                .RequireIfMatch()
                .Audit()
        );
    }

    private static async Task<IResult> GetAsync(
        int id,
        SqlTable<Order> table,
        DbConnection connection,
        IAuthorizationService authorization,
        ClaimsPrincipal user,
        CancellationToken cancellation
    )
    {
        var order = await table.FindAsync(connection, id, cancellationToken: cancellation);
        return order is null || (await authorization.AuthorizeAsync(user, order, "owner")).Succeeded
            ? PatchResults.Ok(order)
            : Results.Forbid();
    }
}
