using System.ComponentModel.DataAnnotations;

namespace PatchDelta.Sample.EfCore;

/// <summary>What the shop orders from a supplier.</summary>
public sealed class PurchaseOrder
{
    public int Id { get; set; }

    [Required, StringLength(100)]
    public required string Supplier { get; set; }

    public List<PurchaseLine> Lines { get; set; } = [];

    public List<Tag> Tags { get; set; } = [];
}

public sealed class PurchaseLine
{
    public int Id { get; set; }

    public int ProductId { get; set; }

    [Range(1, 1000)]
    public int Quantity { get; set; }
}

public sealed class Product
{
    public int Id { get; set; }

    public required string Name { get; set; }
}

public sealed class Tag
{
    public int Id { get; set; }

    public required string Name { get; set; }

    public bool IsRetired { get; set; }
}
