using Microsoft.EntityFrameworkCore;
using PatchDelta.AspNetCore;

namespace PatchDelta.Sample.EfCore;

public sealed record AddressDto(string Street, string City);

public sealed record OrderDto(int Id, string? Note, OrderStatus Status, AddressDto ShipTo, DateTimeOffset UpdatedAt)
{
    public static OrderDto Of(Order order) =>
        new(order.Id, order.Note, order.Status, new(order.ShipTo.Street, order.ShipTo.City), order.UpdatedAt);
}

internal static class OrderEndpoints
{
    public static void MapOrders(this IEndpointRouteBuilder app)
    {
        app.MapGet("/orders/{id}", async (int id, OrdersContext db) =>
            PatchResults.Ok(await db.Orders.FindAsync(id) is { } order ? OrderDto.Of(order) : null)
        );

        app.MapPatch("/orders/{id}", PatchAsync)
            .WithPatchDelta<OrderDto>(order =>
                order
                    .From<Order>(OrderDto.Of, source =>
                        source.Map(dto => dto.Status, (entity, status) => entity.MoveTo(status))
                    )
                    .Allow(dto => dto.Note, dto => dto.Status, dto => dto.ShipTo)
            );

        app.MapGet("/outbox", (OrdersContext db) => db.Outbox.OrderBy(message => message.Id).ToListAsync());
    }

    private static Task<PatchResult<OrderDto>> PatchAsync(Patch<OrderDto> patch, OrdersContext db)
    {
        // The message is saved in the patch's transaction, so both are kept or neither.
        if (patch.Changed(dto => dto.Status))
        {
            var order = patch.Entity<Order>();
            db.Outbox.Add(new OutboxMessage { Text = $"Order {order.Id} is {order.Status}." });
        }

        return patch.SaveAsync();
    }
}
