using System.ComponentModel.DataAnnotations.Schema;
using System.Data.Common;
using Microsoft.EntityFrameworkCore;
using PatchDelta.AspNetCore;
using PatchDelta.Sql;

namespace PatchDelta.CounterApp;

[Table("baskets")]
public sealed class Basket
{
    public int Id { get; set; }

    [DeltaObjectVersion]
    public int Version { get; set; }

    public List<BasketLine> Lines { get; set; } = [];
}

/// <summary>It has no version, so that only locks keep its writers apart.</summary>
[Table("basket_lines")]
public sealed class BasketLine
{
    public int Id { get; set; }

    public int BasketId { get; set; }

    public string Name { get; set; } = "";

    /// <summary>Is unique within a basket.</summary>
    public int Slot { get; set; }

    public int Quantity { get; set; }
}

/// <summary>A parent with its children, and each child by itself. They are the same on either store.</summary>
internal static class BasketEndpoints
{
    public static void MapBaskets(this WebApplication app)
    {
        app.MapGet("/baskets/{id}", async (int id, HttpContext http) =>
            PatchResults.Ok(await FindAsync(http.RequestServices, id))
        );
        app.MapPatchDelta<Basket>("/baskets/{id}", basket =>
            basket.Children(b => b.Lines, line => line.AllowAll().AllowAdd().AllowRemove())
        );
        app.MapPatch("/basket-lines/{id}", (Patch<BasketLine> patch) =>
            {
                patch.Set(l => l.Quantity, patch.Original.Quantity + 1);
                return patch.SaveAsync();
            })
            .WithPatchDelta<BasketLine>(line => line.Allow(l => l.Slot));
    }

    private static Task<Basket?> FindAsync(IServiceProvider services, int id) =>
        services.GetService<BasketContext>() is { } context
            ? context.Set<Basket>().Include(basket => basket.Lines).SingleOrDefaultAsync(basket => basket.Id == id)
            : services
                .GetRequiredService<SqlTable<Basket>>()
                .FindAsync(services.GetRequiredService<DbConnection>(), id);
}
