using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.JsonPatch.SystemTextJson;
using Microsoft.EntityFrameworkCore;

namespace PatchDelta.Benchmarks;

/// <summary>A pooled context and Microsoft's JsonPatch, with the same lock, read-back, commit and answer as the others.</summary>
internal static class EfEndpoint
{
    public static void Map(WebApplication app, string lockClause)
    {
        var locked = """SELECT * FROM customers WHERE "Id" = {0}""" + lockClause;
        app.MapPatch(
            "/ef/{id}",
            async (
                int id,
                JsonPatchDocument<Customer> patch,
                Context db,
                HttpResponse response,
                CancellationToken cancellation
            ) =>
            {
                await using var transaction = await db.Database.BeginTransactionAsync(cancellation);
                if (await db.Set<Customer>().FromSqlRaw(locked, id).ToListAsync(cancellation) is not [var customer])
                {
                    return Results.NotFound();
                }

                patch.ApplyTo(customer);
                customer.Version++;
                await db.SaveChangesAsync(cancellation);
                var stored = await db.Set<Customer>().AsNoTracking().SingleAsync(c => c.Id == id, cancellation);
                await transaction.CommitAsync(CancellationToken.None);
                return DapperEndpoint.Answer(stored, response);
            }
        );
    }

    internal sealed class Context(DbContextOptions<Context> options) : DbContext(options)
    {
        protected override void OnModelCreating(ModelBuilder modelBuilder) =>
            modelBuilder.Entity<Customer>().Property(c => c.DateOfBirth).HasColumnType("timestamp");
    }
}
