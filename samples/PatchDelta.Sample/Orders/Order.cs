using System.ComponentModel.DataAnnotations;
using System.ComponentModel.DataAnnotations.Schema;

namespace PatchDelta.Sample.Orders;

internal enum OrderStatus
{
    Open,
    OnHold,
    Cancelled,
}

[Table("orders")]
internal sealed class Order : IValidatableObject
{
    public int Id { get; init; }

    public string Owner { get; init; } = "";

    public int ProductId { get; set; }

    [Range(1, 1000)]
    public int Quantity { get; set; }

    public OrderStatus Status { get; set; }

    [Range(0, 100)]
    public int DiscountPercent { get; set; }

    public DateOnly? DeliverFrom { get; set; }

    public DateOnly? DeliverBy { get; set; }

    [StringLength(500)]
    public string? Note { get; set; }

    [DeltaObjectVersion]
    public int Version { get; init; }

    /// <summary>Sees the stored order with the patch applied, so it holds whichever of the two dates is sent.</summary>
    public IEnumerable<ValidationResult> Validate(ValidationContext validationContext)
    {
        if (DeliverBy < DeliverFrom)
        {
            yield return new ValidationResult("Must not be before deliverFrom.", [nameof(DeliverBy)]);
        }
    }
}
