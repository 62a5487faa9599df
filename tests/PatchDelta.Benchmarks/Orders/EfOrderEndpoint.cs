using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.EntityFrameworkCore;

namespace PatchDelta.Benchmarks;

/// <summary>Hand-written EF Core with Include, on a pooled context and with no savepoint, which EF Core would add.</summary>
internal static class EfOrderEndpoint
{
    // It goes before the query. A join that waits for the order's lock would show the lines as they were before the wait.
    private const string Lock = """
        SELECT 1 FROM orders WHERE "Id" = {0} FOR UPDATE;
        SELECT 1 FROM order_lines WHERE "OrderId" = {0} ORDER BY "Id" FOR UPDATE
        """;

    public static void Map(WebApplication app, string name) => app.MapPatch($"/{name}/{{id}}", PatchAsync);

    private static async Task<IResult> PatchAsync(int id, OrderPatch patch, Context db, HttpContext http)
    {
        if (!patch.IsValid)
        {
            return Results.UnprocessableEntity();
        }

        var cancellation = http.RequestAborted;
        var orders = db.Set<TrackedOrder>().Include(o => o.Lines.OrderBy(line => line.Id)).Where(o => o.Id == id);
        db.Database.AutoSavepointsEnabled = false;
        await using var transaction = await db.Database.BeginTransactionAsync(cancellation);
        await db.Database.ExecuteSqlRawAsync(Lock, [id], cancellation);
        if (await orders.ToListAsync(cancellation) is not [var order])
        {
            return Results.NotFound();
        }

        if (patch.Reconcile(order.Lines) is not { } changes)
        {
            return Results.UnprocessableEntity();
        }

        db.RemoveRange(changes.Removed);
        order.Lines.AddRange(changes.Added);
        order.Note = patch.Note ?? order.Note;
        order.Version++;
        await db.SaveChangesAsync(cancellation);
        var stored = await orders.AsNoTracking().ToListAsync(cancellation);
        await transaction.CommitAsync(CancellationToken.None);
        return OrderPatch.Answer(stored[0], http.Response);
    }

    internal sealed class Context(DbContextOptions<Context> options) : DbContext(options)
    {
        protected override void OnModelCreating(ModelBuilder modelBuilder) =>
            modelBuilder.Entity<TrackedOrder>().HasMany(o => o.Lines).WithOne().HasForeignKey(line => line.OrderId);
    }
}
