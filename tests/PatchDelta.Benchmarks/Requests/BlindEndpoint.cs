using System.Data.Common;
using Dapper;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;

namespace PatchDelta.Benchmarks;

/// <summary>The limit: one statement. It never sees the row first, so it can have no precondition, policy or rule.</summary>
internal static class BlindEndpoint
{
    private const string Update = $"""
        UPDATE customers SET "FirstName" = COALESCE(@FirstName, "FirstName"), "LastName" = COALESCE(@LastName, "LastName"),
            "Email" = COALESCE(@Email, "Email"), "Transactions" = COALESCE(@Transactions, "Transactions"),
            "Balance" = COALESCE(@Balance, "Balance"), "DateOfBirth" = COALESCE(@DateOfBirth, "DateOfBirth"),
            "IsActive" = COALESCE(@IsActive, "IsActive"), "Version" = "Version" + 1
        WHERE "Id" = @Id RETURNING {DapperEndpoint.Columns}
        """;

    public static void Map(WebApplication app, Func<DbConnection> connect) =>
        app.MapPatch("/blind/{id}", async (int id, CustomerPatch p, HttpContext http) =>
        {
            await using var connection = connect();
            var values = new
            {
                Id = id,
                p.FirstName,
                p.LastName,
                p.Email,
                p.Transactions,
                p.Balance,
                p.DateOfBirth,
                p.IsActive,
            };
            var command = new CommandDefinition(Update, values, cancellationToken: http.RequestAborted);
            var stored = await connection.QuerySingleOrDefaultAsync<Customer>(command);
            return stored is null ? Results.NotFound() : DapperEndpoint.Answer(stored, http.Response);
        });
}
