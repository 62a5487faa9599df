using System.ComponentModel.DataAnnotations;
using System.ComponentModel.DataAnnotations.Schema;

namespace PatchDelta.Benchmarks;

public abstract class OrderOf<TLine>
    where TLine : OrderLine
{
    public int Id { get; set; }

    [MaxLength(OrderPatch.LongestNote)]
    public string? Note { get; set; }

    [DeltaObjectVersion]
    public int Version { get; set; }

    public List<TLine> Lines { get; set; } = [];
}

[Table("orders")]
public sealed class Order : OrderOf<OrderLine>;

[Table("order_lines")]
public class OrderLine
{
    public int Id { get; set; }

    public int OrderId { get; set; }

    public int ProductId { get; set; }

    [Range(1, int.MaxValue)]
    public int Quantity { get; set; }

    public decimal Price { get; set; }
}

/// <summary>The same rows as EF Core's entities. A type in a context's model is never on the SQL store.</summary>
[Table("orders")]
public sealed class TrackedOrder : OrderOf<TrackedLine>;

[Table("order_lines")]
public sealed class TrackedLine : OrderLine;
