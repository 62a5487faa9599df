using System.Data.Common;
using System.Globalization;
using System.Security.Cryptography;
using System.Text;
using Dapper;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;

namespace PatchDelta.Benchmarks;

/// <summary>
/// The baseline: a typed DTO, a locked SELECT, the UPDATE and the read-back in one batch, a commit, an ETag and the row as JSON.
/// Null in the DTO means "no change", so it cannot clear a value.
/// </summary>
internal static class DapperEndpoint
{
    private const string Select =
        """SELECT "Id", "FirstName", "LastName", "Email", "Transactions", "Balance", "DateOfBirth", "IsActive", "Version" FROM customers WHERE "Id" = @Id""";

    private const string Update = $"""
        UPDATE customers SET "FirstName" = @FirstName, "LastName" = @LastName, "Email" = @Email, "Transactions" = @Transactions, "Balance" = @Balance,
        "DateOfBirth" = @DateOfBirth, "IsActive" = @IsActive, "Version" = "Version" + 1 WHERE "Id" = @Id AND "Version" = @Version; {Select}
        """;

    public static void Map(
        WebApplication app,
        string name,
        Func<DbConnection> connect,
        string timeout,
        string lockClause
    )
    {
        var locked = timeout + Select + lockClause;
        app.MapPatch(
            $"/{name}/{{id}}",
            async (int id, Dto patch, HttpResponse response, CancellationToken cancellation) =>
            {
                await using var connection = connect();
                await connection.OpenAsync(cancellation);
                await using var transaction = await connection.BeginTransactionAsync(cancellation);
                if (
                    await connection.QuerySingleOrDefaultAsync<Customer>(
                        new CommandDefinition(locked, new { Id = id }, transaction, cancellationToken: cancellation)
                    )
                    is not { } customer
                )
                {
                    return Results.NotFound();
                }

                customer.FirstName = patch.FirstName ?? customer.FirstName;
                customer.LastName = patch.LastName ?? customer.LastName;
                customer.Email = patch.Email ?? customer.Email;
                customer.Transactions = patch.Transactions ?? customer.Transactions;
                customer.Balance = patch.Balance ?? customer.Balance;
                customer.DateOfBirth = patch.DateOfBirth ?? customer.DateOfBirth;
                customer.IsActive = patch.IsActive ?? customer.IsActive;
                var stored = await connection.QuerySingleAsync<Customer>(
                    new CommandDefinition(Update, customer, transaction, cancellationToken: cancellation)
                );
                await transaction.CommitAsync(CancellationToken.None);
                return Answer(stored, response);
            }
        );
    }

    public static IResult Answer(Customer c, HttpResponse response)
    {
        var text = string.Create(
            CultureInfo.InvariantCulture,
            $"{c.Id}|{c.FirstName}|{c.LastName}|{c.Email}|{c.Transactions}|{c.Balance}|{c.DateOfBirth.Ticks}|{c.IsActive}|{c.Version}"
        );
        response.Headers.ETag = $"\"{Convert.ToBase64String(SHA256.HashData(Encoding.UTF8.GetBytes(text)), 0, 16)}\"";
        return Results.Ok(c);
    }

    internal sealed class Dto
    {
        public string? FirstName { get; set; }

        public string? LastName { get; set; }

        public string? Email { get; set; }

        public int? Transactions { get; set; }

        public decimal? Balance { get; set; }

        public DateTime? DateOfBirth { get; set; }

        public bool? IsActive { get; set; }
    }
}
