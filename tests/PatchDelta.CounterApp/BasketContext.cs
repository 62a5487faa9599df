using System.Text.Json;
using Microsoft.EntityFrameworkCore;

namespace PatchDelta.CounterApp;

internal sealed class BasketContext(DbContextOptions<BasketContext> options) : DbContext(options)
{
    protected override void OnModelCreating(ModelBuilder modelBuilder)
    {
        modelBuilder.Entity<Basket>();
        modelBuilder.Entity<BasketLine>().HasIndex(line => new { line.BasketId, line.Slot }).IsUnique();
        foreach (var property in modelBuilder.Model.GetEntityTypes().SelectMany(type => type.GetProperties()))
        {
            property.SetColumnName(JsonNamingPolicy.SnakeCaseLower.ConvertName(property.Name));
        }
    }
}
