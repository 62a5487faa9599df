using System.Text.Json.Serialization;

namespace PatchDelta.Sample.EfCore;

/// <summary>The entity. It has no PatchDelta attribute: all that is needed comes from EF Core's model.</summary>
public sealed class Order : IStamped
{
    public int Id { get; set; }

    public string? Note { get; set; }

    public OrderStatus Status { get; private set; }

    public required Address ShipTo { get; set; }

    /// <summary>Not in the DTO, so no request can read or name it.</summary>
    public decimal Margin { get; set; }

    public DateTimeOffset UpdatedAt { get; set; }

    public void MoveTo(OrderStatus status)
    {
        if (status < Status)
        {
            throw new InvalidOperationException("An order cannot go back.");
        }

        Status = status;
    }
}

public sealed class Address
{
    public required string Street { get; set; }

    public required string City { get; set; }
}

[JsonConverter(typeof(JsonStringEnumConverter<OrderStatus>))]
public enum OrderStatus
{
    Placed,
    Shipped,
    Delivered,
}
