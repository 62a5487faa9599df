using System.ComponentModel.DataAnnotations;
using System.ComponentModel.DataAnnotations.Schema;
using System.Text.Json.Serialization;

namespace PatchDelta.Sample.Purchases;

/// <summary>What the shop orders from a supplier.</summary>
[Table("purchase_orders")]
internal sealed class PurchaseOrder
{
    public int Id { get; init; }

    [Required, StringLength(100)]
    public string Supplier { get; set; } = "";

    public List<PurchaseLine> Lines { get; set; } = [];

    public List<Tag> Tags { get; set; } = [];

    /// <summary>It also moves when only a line or a tag changes.</summary>
    [DeltaObjectVersion]
    public int Version { get; init; }
}

[Table("purchase_lines")]
internal sealed class PurchaseLine
{
    public int Id { get; init; }

    [JsonIgnore]
    public int PurchaseOrderId { get; init; }

    public int ProductId { get; set; }

    [Range(1, 1000)]
    public int Quantity { get; set; }
}

[Table("tags")]
internal sealed record Tag(int Id, string Name, bool IsRetired);
