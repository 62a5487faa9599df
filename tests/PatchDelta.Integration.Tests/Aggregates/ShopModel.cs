using System.Text.Json;
using System.Text.Json.Serialization;
using Microsoft.EntityFrameworkCore;

namespace PatchDelta.Tests.Aggregates;

[Table("orders")]
public class Order
{
    public int Id { get; set; }

    [JsonIgnore]
    public string Tenant { get; set; } = "";

    public string? Note { get; set; }

    public int? CustomerId { get; set; }

    [DeltaObjectVersion]
    public int Version { get; set; }

    [MaxLength(6000)]
    public List<Line> Lines { get; set; } = [];

    public List<Tag> Tags { get; set; } = [];
}

/// <summary>Its key is generated.</summary>
[Table("order_lines")]
public class Line
{
    public int Id { get; set; }

    public int OrderId { get; set; }

    [JsonIgnore]
    public Order Order { get; set; }

    public string Tenant { get; set; } = "";

    public int ProductId { get; set; }

    [Range(1, 100)]
    public int Quantity { get; set; }

    /// <summary>Its column's default is 5.</summary>
    public int Discount { get; set; }

    [JsonIgnore]
    public string? Secret { get; set; }

    [DeltaObjectVersion]
    public int Version { get; set; }

    public List<Remark> Remarks { get; set; } = [];

    public List<Tag> Labels { get; set; } = [];
}

/// <summary>Its key is its line's and a code that clients choose.</summary>
[Table("remarks")]
public class Remark
{
    public int LineId { get; set; }

    public string Code { get; set; } = "";

    [MaxLength(10)]
    public string? Text { get; set; }
}

[Table("tags")]
public class Tag
{
    public int Id { get; set; }

    [JsonIgnore]
    public string Tenant { get; set; } = "";

    public string Name { get; set; } = "";
}

[Table("products")]
public class Product
{
    public int Id { get; set; }

    public string Tenant { get; set; } = "";
}

[Table("customers")]
public class Customer
{
    public int Id { get; set; }

    public string Tenant { get; set; } = "";
}

public sealed record OrderDto(int Id, string? Note, int Version, List<LineDto> Items, List<int> TagIds)
{
    /// <summary>The line for product 4 is hidden.</summary>
    public static OrderDto Of(Order order) =>
        new(
            order.Id,
            order.Note,
            order.Version,
            [.. order.Lines.Where(line => line.ProductId != 4).Select(LineDto.Of)],
            [.. order.Tags.Select(tag => tag.Id)]
        );
}

public sealed record LineDto(int Id, int ProductId, [Range(1, 100)] int Quantity, int Discount)
{
    public List<RemarkDto> Remarks { get; init; } = [];

    public List<TagDto> Labels { get; init; } = [];

    public static LineDto Of(Line line) =>
        new(line.Id, line.ProductId, line.Quantity, line.Discount)
        {
            Remarks = [.. line.Remarks.Select(remark => new RemarkDto(remark.Code, remark.Text))],
            Labels = [.. line.Labels.Select(tag => new TagDto(tag.Id, tag.Name))],
        };
}

public sealed record RemarkDto(string Code, [MaxLength(10)] string? Text);

public sealed record TagDto(int Id, string Name);

public sealed class ShopContext(DbContextOptions<ShopContext> options, IHttpContextAccessor http) : DbContext(options)
{
    private string Tenant => Shop.TenantOf(http.HttpContext);

    public IQueryable<Order> WholeOrders =>
        Set<Order>().Include("Lines.Remarks").Include("Lines.Labels").Include(order => order.Tags).AsSplitQuery();

    /// <summary>For a GET that makes a DTO, whose lists keep the order that the app gives them.</summary>
    public IQueryable<Order> SortedOrders =>
        Set<Order>()
            .Include(order => order.Lines.OrderBy(line => line.Id))
                .ThenInclude(line => line.Remarks.OrderBy(remark => remark.Code))
            .Include(order => order.Lines)
                .ThenInclude(line => line.Labels.OrderBy(tag => tag.Id))
            .Include(order => order.Tags.OrderBy(tag => tag.Id))
            .AsNoTracking()
            .AsSplitQuery();

    protected override void OnModelCreating(ModelBuilder modelBuilder)
    {
        modelBuilder.Entity<Order>().HasOne<Customer>().WithMany().HasForeignKey(order => order.CustomerId);
        modelBuilder.Entity<Line>().HasOne<Product>().WithMany().HasForeignKey(line => line.ProductId);
        modelBuilder
            .Entity<Line>()
            .HasIndex(line => new { line.OrderId, line.ProductId })
            .IsUnique()
            .HasDatabaseName("one_per_product_id");
        modelBuilder.Entity<Line>().Property(line => line.Discount).HasDefaultValue(5);
        modelBuilder.Entity<Remark>().HasKey(remark => new { remark.LineId, remark.Code });
        modelBuilder.Entity<Tag>().HasQueryFilter(tag => tag.Tenant == Tenant);
        modelBuilder.Entity<Product>().HasQueryFilter(product => product.Tenant == Tenant);
        modelBuilder.Entity<Customer>().HasQueryFilter(customer => customer.Tenant == Tenant);
        Link<Order>(modelBuilder, nameof(Order.Tags), "order_tags", "order_id");
        Link<Line>(modelBuilder, nameof(Line.Labels), "line_tags", "line_id");
        foreach (var property in modelBuilder.Model.GetEntityTypes().SelectMany(type => type.GetProperties()))
        {
            property.SetColumnName(JsonNamingPolicy.SnakeCaseLower.ConvertName(property.Name));
        }
    }

    private static void Link<T>(ModelBuilder model, string navigation, string table, string column)
        where T : class =>
        model
            .Entity<T>()
            .HasMany<Tag>(navigation)
            .WithMany()
            .UsingEntity(
                table,
                join => join.HasOne(typeof(Tag)).WithMany().HasForeignKey("tag_id"),
                join => join.HasOne(typeof(T)).WithMany().HasForeignKey(column)
            );
}
