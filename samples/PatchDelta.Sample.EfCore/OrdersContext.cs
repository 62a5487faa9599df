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

    /// <summary>A real app would use migrations.</summary>
    public static async Task CreateIfMissingAsync(IServiceProvider services)
    {
        await using var scope = services.CreateAsyncScope();
        var db = scope.ServiceProvider.GetRequiredService<OrdersContext>();
        if (await db.Database.EnsureCreatedAsync())
        {
            db.Orders.Add(
                new Order
                {
                    ShipTo = new Address { Street = "Example Street 1", City = "Oslo" },
                    Margin = 12.5m,
                }
            );
            await db.SaveChangesAsync();
        }
    }

    protected override void OnModelCreating(ModelBuilder modelBuilder)
    {
        var order = modelBuilder.Entity<Order>();
        order.Property(o => o.Note).HasMaxLength(200);
        order.Property(o => o.Status).HasConversion<string>();
        order.OwnsOne(o => o.ShipTo, address => address.Property(a => a.City).HasMaxLength(50));
    }
}
