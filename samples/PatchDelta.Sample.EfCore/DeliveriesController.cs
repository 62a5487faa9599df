using Microsoft.AspNetCore.Mvc;
using PatchDelta.AspNetCore;

namespace PatchDelta.Sample.EfCore;

/// <summary>An order as its buyer may change it: the address and the note, until it is shipped.</summary>
internal sealed class DeliveryRules : IPatchRules<OrderDto>
{
    public void Configure(PatchEndpointBuilder<OrderDto> builder) =>
        builder
            .From<Order>(OrderDto.Of, source => source.Where(order => order.Status == OrderStatus.Placed))
            .Allow(dto => dto.Note, dto => dto.ShipTo);
}

[ApiController]
[Route("deliveries")]
public sealed class DeliveriesController(OrdersContext db) : ControllerBase
{
    [HttpGet("{id}")]
    public async Task<ActionResult<OrderDto>> Get(int id) =>
        PatchResults.Ok(
            await db.Orders.FindAsync(id) is { Status: OrderStatus.Placed } order ? OrderDto.Of(order) : null
        );

    [HttpPatch("{id}")]
    [PatchRules<DeliveryRules>]
    public async Task<ActionResult<OrderDto>> Patch(Patch<OrderDto> patch) => await patch.SaveAsync();
}
