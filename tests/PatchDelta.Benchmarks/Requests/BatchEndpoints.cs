using Dapper;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Npgsql;

namespace PatchDelta.Benchmarks;

/// <summary>
/// Hand-written batches on PostgreSQL: one locked SELECT, then the UPDATEs and the read-back in one round trip. Neither
/// can say which item a constraint refused.
/// </summary>
internal static class BatchEndpoints
{
    private const string Select = $"""SELECT {DapperEndpoint.Columns} FROM customers WHERE "Id" = ANY""";

    private const string UpdateOne = """
        UPDATE customers SET "FirstName" = $2, "LastName" = $3, "Email" = $4, "Transactions" = $5, "Balance" = $6,
            "DateOfBirth" = $7, "IsActive" = $8, "Version" = "Version" + 1
        WHERE "Id" = $1
        """;

    private const string UpdateAll = """
        UPDATE customers SET "FirstName" = first, "LastName" = last, "Email" = email, "Transactions" = transactions,
            "Balance" = balance, "DateOfBirth" = born, "IsActive" = active, "Version" = "Version" + 1
        FROM unnest($1, $2, $3, $4, $5, $6, $7, $8) AS sent(id, first, last, email, transactions, balance, born, active)
        WHERE "Id" = id
        """;

    public static void Map(WebApplication app, NpgsqlDataSource source)
    {
        Map(app, source, "baseline", rows => rows.Select(UpdateOf));
        Map(app, source, "unnest", rows => [UpdateOf(rows)]);
    }

    public static IResult Answer(IEnumerable<Customer> stored) =>
        Results.Ok(new { items = stored.Select(row => new { etag = DapperEndpoint.TagOf(row), entity = row }) });

    private static void Map(
        WebApplication app,
        NpgsqlDataSource source,
        string name,
        Func<Customer[], IEnumerable<NpgsqlBatchCommand>> updatesOf
    ) => app.MapPatch($"/{name}", async (Batch batch, CancellationToken cancellation) =>
        {
            var ids = Array.ConvertAll(batch.Items, item => item.Key);
            await using var connection = await source.OpenConnectionAsync(cancellation);
            await using var transaction = await connection.BeginTransactionAsync(cancellation);
            var locking = new CommandDefinition(
                $"""{Select}(@ids) ORDER BY "Id" FOR UPDATE""",
                new { ids },
                transaction,
                cancellationToken: cancellation
            );
            var rows = (await connection.QueryAsync<Customer>(locking)).ToDictionary(row => row.Id);
            if (rows.Count != ids.Length)
            {
                return Results.NotFound();
            }

            Array.ForEach(batch.Items, item => item.Patch.ApplyTo(rows[item.Key]));
            var commands = updatesOf([.. rows.Values]).Append(Command($"{Select}($1)", ids));
            var stored = await RunAsync(transaction, commands, cancellation);
            await transaction.CommitAsync(CancellationToken.None);
            return Answer(ids.Select(id => stored[id]));
        });

    private static async Task<Dictionary<int, Customer>> RunAsync(
        NpgsqlTransaction transaction,
        IEnumerable<NpgsqlBatchCommand> commands,
        CancellationToken cancellation
    )
    {
        await using var batch = new NpgsqlBatch(transaction.Connection, transaction);
        foreach (var command in commands)
        {
            batch.BatchCommands.Add(command);
        }

        await using var reader = await batch.ExecuteReaderAsync(cancellation);
        var parse = reader.GetRowParser<Customer>();
        var stored = new Dictionary<int, Customer>();
        while (await reader.ReadAsync(cancellation))
        {
            var row = parse(reader);
            stored.Add(row.Id, row);
        }

        return stored;
    }

    private static NpgsqlBatchCommand UpdateOf(Customer c) =>
        Command(
            UpdateOne,
            c.Id,
            c.FirstName,
            c.LastName,
            c.Email,
            c.Transactions,
            c.Balance,
            c.DateOfBirth,
            c.IsActive
        );

    private static NpgsqlBatchCommand UpdateOf(Customer[] rows) =>
        Command(
            UpdateAll,
            Array.ConvertAll(rows, c => c.Id),
            Array.ConvertAll(rows, c => c.FirstName),
            Array.ConvertAll(rows, c => c.LastName),
            Array.ConvertAll(rows, c => c.Email),
            Array.ConvertAll(rows, c => c.Transactions),
            Array.ConvertAll(rows, c => c.Balance),
            Array.ConvertAll(rows, c => c.DateOfBirth),
            Array.ConvertAll(rows, c => c.IsActive)
        );

    private static NpgsqlBatchCommand Command(string sql, params object?[] values)
    {
        var command = new NpgsqlBatchCommand(sql);
        Array.ForEach(values, value => command.Parameters.Add(new NpgsqlParameter { Value = value ?? DBNull.Value }));
        return command;
    }

    internal sealed record Batch(Item[] Items);

    internal sealed record Item(int Key, CustomerPatch Patch);
}
