using Microsoft.EntityFrameworkCore;

namespace PatchDelta.Sample.EfCore;

public sealed class OutboxMessage
{
    public int Id { get; set; }

    public required string Text { get; set; }
}

public sealed class OrdersContext(DbContextOptions<OrdersContext> options) : DbContext(options)
{
    public DbSet<Order> Orders => Set<Order>();

    public DbSet<OutboxMessage> Outbox => Set<OutboxMessage>();

    public DbSet<PurchaseOrder> PurchaseOrders => Set<PurchaseOrder>();

    public DbSet<Product> Products => Set<Product>();

    protected override void OnModelCreating(ModelBuilder modelBuilder)
    {
        var order = modelBuilder.Entity<Order>();
        order.Property(o => o.Note).HasMaxLength(200);
        order.Property(o => o.Status).HasConversion<string>();
        order.OwnsOne(o => o.ShipTo, address => address.Property(a => a.City).HasMaxLength(50));

        var purchase = modelBuilder.Entity<PurchaseOrder>();
        purchase.HasMany(o => o.Lines).WithOne().IsRequired();
        purchase.HasMany(o => o.Tags).WithMany();
        modelBuilder.Entity<PurchaseLine>().HasOne<Product>().WithMany().HasForeignKey(line => line.ProductId);
    }
}
