using System.Data.Common;
using PatchDelta.AspNetCore;
using PatchDelta.Sql;

namespace PatchDelta.Sample.Customers;

/// <summary>A loader and a handler of your own, nested values, and an audit trail.</summary>
internal static class CustomerEndpoints
{
    public static void MapCustomers(this IEndpointRouteBuilder app)
    {
        var customers = app.MapGroup("/customers").WithTags("Customers");

        customers.MapGet(
            "/{id:int}",
            async (int id, SqlTable<Customer> table, DbConnection connection, CancellationToken cancellation) =>
                PatchResults.Ok(await table.FindAsync(connection, id, cancellationToken: cancellation))
        );

        customers
            .MapPatch("/{id:int}", async (Patch<Customer> patch) =>
            {
                if (patch.Changed(c => c.Email))
                {
                    patch.Set(c => c.EmailConfirmed, false);
                }

                return await patch.SaveAsync();
            })
            .WithPatchDelta<Customer>(customer =>
                customer
                    .Load(db =>
                        db.QueryAsync("SELECT * FROM customers WHERE id = @id", new { id = db.Route<int>("id") })
                    )
                    .Allow(c => c.FirstName, c => c.LastName, c => c.Email, c => c.Transactions, c => c.DateOfBirth)
                    .Allow(c => c.Address, c => c.Tags, c => c.Preferences)
                    .Audit()
            );

        // Newest first. For the next page, pass the last entry's id as "before".
        customers
            .MapGet(
                "/{id:int}/history",
                async (
                    int id,
                    long? before,
                    int? limit,
                    SqlTable<Customer> table,
                    DbConnection connection,
                    CancellationToken cancellation
                ) =>
                    await table.FindAsync(connection, id, cancellationToken: cancellation) is null
                        ? PatchResults.Ok<Customer>(null)
                        : Results.Ok(
                            await table.HistoryAsync(
                                connection,
                                id,
                                before,
                                Math.Clamp(limit ?? 50, 1, 200),
                                cancellationToken: cancellation
                            )
                        )
            )
            .Produces<AuditEntry[]>()
            .ProducesProblem(StatusCodes.Status404NotFound);
    }
}
