using System.Text.RegularExpressions;
using Microsoft.EntityFrameworkCore;

namespace PatchDelta.Sample.EfCore;

/// <summary>Creates and seeds what the database lacks, and leaves the rest alone. A real app would use migrations.</summary>
internal static partial class OrdersDatabase
{
    public static async Task CreateIfMissingAsync(IServiceProvider services)
    {
        await using var scope = services.CreateAsyncScope();
        var db = scope.ServiceProvider.GetRequiredService<OrdersContext>();
        if (await db.Database.EnsureCreatedAsync())
        {
            SeedOrders(db);
        }
        else
        {
            // EnsureCreated adds no table to a database that has one.
            var script = CreateStatement().Replace(db.Database.GenerateCreateScript(), "$0 IF NOT EXISTS");
            await db.Database.ExecuteSqlRawAsync(script);
        }

        if (!await db.Products.AnyAsync())
        {
            SeedPurchases(db);
        }

        await db.SaveChangesAsync();
    }

    private static void SeedOrders(OrdersContext db) =>
        db.Orders.Add(
            new Order
            {
                ShipTo = new Address { Street = "Example Street 1", City = "Oslo" },
                Margin = 12.5m,
            }
        );

    private static void SeedPurchases(OrdersContext db)
    {
        var urgent = new Tag { Id = 1, Name = "urgent" };
        db.AddRange(
            new Product { Id = 1, Name = "Teapot" },
            new Product { Id = 2, Name = "Mug" },
            new Tag { Id = 2, Name = "fragile" },
            new Tag
            {
                Id = 3,
                Name = "by fax",
                IsRetired = true,
            },
            new PurchaseOrder
            {
                Supplier = "Example Pottery",
                Lines = [new() { ProductId = 1, Quantity = 10 }, new() { ProductId = 2, Quantity = 60 }],
                Tags = [urgent],
            }
        );
    }

    [GeneratedRegex("^CREATE (TABLE|INDEX|UNIQUE INDEX)", RegexOptions.Multiline)]
    private static partial Regex CreateStatement();
}
