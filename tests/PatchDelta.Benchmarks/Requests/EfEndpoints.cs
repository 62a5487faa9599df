using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.JsonPatch.SystemTextJson;
using Microsoft.EntityFrameworkCore;

namespace PatchDelta.Benchmarks;

/// <summary>Hand-written EF Core on a pooled context.</summary>
internal static class EfEndpoints
{
    public static void Map(WebApplication app, string lockClause)
    {
        var locked = """SELECT * FROM customers WHERE "Id" = {0}""" + lockClause;

        // What its users write. It takes no lock, so patches of one row overwrite each other, and it reads nothing back.
        app.MapPatch("/ef-usual/{id}", async (int id, CustomerPatch patch, Context db, HttpContext http) =>
        {
            if (await db.FindAsync<TrackedCustomer>([id], http.RequestAborted) is not { } customer)
            {
                return Results.NotFound();
            }

            patch.ApplyTo(customer);
            customer.Version++;
            await db.SaveChangesAsync(http.RequestAborted);
            return DapperEndpoint.Answer(customer, http.Response);
        });
        app.MapPatch("/ef-locked/{id}", (int id, CustomerPatch patch, Context db, HttpContext http) =>
            PatchLockedAsync(db, locked, id, patch.ApplyTo, http)
        );
        app.MapPatch(
            "/ef-jsonpatch/{id}",
            (int id, JsonPatchDocument<TrackedCustomer> patch, Context db, HttpContext http) =>
                PatchLockedAsync(db, locked, id, patch.ApplyTo, http)
        );
        app.MapPatch("/ef-locked", PatchBatchAsync);
    }

    /// <summary>On PostgreSQL: one locked query, one save and one read-back.</summary>
    private static async Task<IResult> PatchBatchAsync(
        BatchEndpoints.Batch batch,
        Context db,
        CancellationToken cancellation
    )
    {
        var ids = Array.ConvertAll(batch.Items, item => item.Key);
        db.Database.AutoSavepointsEnabled = false;
        await using var transaction = await db.Database.BeginTransactionAsync(cancellation);
        var rows = await db.Set<TrackedCustomer>()
            .FromSql($"""SELECT * FROM customers WHERE "Id" = ANY({ids}) ORDER BY "Id" FOR UPDATE""")
            .ToDictionaryAsync(row => row.Id, cancellation);
        if (rows.Count != ids.Length)
        {
            return Results.NotFound();
        }

        foreach (var (key, patch) in batch.Items)
        {
            patch.ApplyTo(rows[key]);
            rows[key].Version++;
        }

        await db.SaveChangesAsync(cancellation);
        var stored = await db.Set<TrackedCustomer>()
            .AsNoTracking()
            .Where(row => ids.Contains(row.Id))
            .ToDictionaryAsync(row => row.Id, cancellation);
        await transaction.CommitAsync(CancellationToken.None);
        return BatchEndpoints.Answer(ids.Select(id => stored[id]));
    }

    /// <summary>With the lock and the read-back of the Dapper baseline, and no savepoint, which EF Core would add.</summary>
    private static async Task<IResult> PatchLockedAsync(
        Context db,
        string locked,
        int id,
        Action<TrackedCustomer> apply,
        HttpContext http
    )
    {
        var cancellation = http.RequestAborted;
        db.Database.AutoSavepointsEnabled = false;
        await using var transaction = await db.Database.BeginTransactionAsync(cancellation);
        if (await db.Set<TrackedCustomer>().FromSqlRaw(locked, id).ToListAsync(cancellation) is not [var customer])
        {
            return Results.NotFound();
        }

        apply(customer);
        customer.Version++;
        await db.SaveChangesAsync(cancellation);
        var stored = await db.Set<TrackedCustomer>().AsNoTracking().SingleAsync(c => c.Id == id, cancellation);
        await transaction.CommitAsync(CancellationToken.None);
        return DapperEndpoint.Answer(stored, http.Response);
    }

    internal sealed class Context(DbContextOptions<Context> options) : DbContext(options)
    {
        protected override void OnModelCreating(ModelBuilder modelBuilder) =>
            modelBuilder.Entity<TrackedCustomer>().Property(c => c.DateOfBirth).HasColumnType("timestamp");
    }
}
