using System.ComponentModel.DataAnnotations;
using System.ComponentModel.DataAnnotations.Schema;

namespace PatchDelta.Sample.Products;

[Table("products")]
internal sealed record Product(
    int Id,
    [Required, StringLength(100)] string Name,
    string? Description,
    [Range(0, 1_000_000.0)] decimal Price,
    [Range(0, int.MaxValue)] int Stock
);
