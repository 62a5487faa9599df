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
/// </summary>
internal static class DapperEndpoint
{
    public const string Columns = """
        "Id", "FirstName", "LastName", "Email", "Transactions", "Balance", "DateOfBirth", "IsActive", "Version"
        """;

    public const string Select = $"""SELECT {Columns} FROM customers WHERE "Id" = @Id""";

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
            async (int id, CustomerPatch patch, HttpResponse response, CancellationToken cancellation) =>
                await PatchAsync(connect, locked, id, patch, cancellation) is { } stored
                    ? Answer(stored, response)
                    : Results.NotFound()
        );
    }

    /// <summary>Null if there is no such row.</summary>
    public static async Task<Customer?> PatchAsync(
        Func<DbConnection> connect,
        string locked,
        int id,
        CustomerPatch patch,
        CancellationToken cancellation
    )
    {
        await using var connection = connect();
        await connection.OpenAsync(cancellation);
        await using var transaction = await connection.BeginTransactionAsync(cancellation);
        var locking = new CommandDefinition(locked, new { Id = id }, transaction, cancellationToken: cancellation);
        if (await connection.QuerySingleOrDefaultAsync<Customer>(locking) is not { } customer)
        {
            return null;
        }

        patch.ApplyTo(customer);
        var stored = await connection.QuerySingleAsync<Customer>(
            new CommandDefinition(Update, customer, transaction, cancellationToken: cancellation)
        );
        await transaction.CommitAsync(CancellationToken.None);
        return stored;
    }

    public static IResult Answer(Customer customer, HttpResponse response)
    {
        response.Headers.ETag = TagOf(customer);
        return Results.Ok(customer);
    }

    public static string TagOf(Customer c)
    {
        var text = string.Create(
            CultureInfo.InvariantCulture,
            $"{c.Id}|{c.FirstName}|{c.LastName}|{c.Email}|{c.Transactions}|{c.Balance}|{c.DateOfBirth.Ticks}|{c.IsActive}|{c.Version}"
        );
        return $"\"{Convert.ToBase64String(SHA256.HashData(Encoding.UTF8.GetBytes(text)), 0, 16)}\"";
    }
}
