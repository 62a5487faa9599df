using Dapper;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Npgsql;

namespace PatchDelta.Benchmarks;

/// <summary>
/// Hand-written Dapper in three round trips: one locks and reads the order and its lines, one writes and reads them
/// back, and one commits.
/// </summary>
internal static class DapperOrderEndpoint
{
    private const string SelectLines = """
        SELECT "Id", "OrderId", "ProductId", "Quantity", "Price" FROM order_lines WHERE "OrderId" = @id ORDER BY "Id"
        """;

    private const string Lock = $"""
        SELECT "Id", "Note", "Version" FROM orders WHERE "Id" = @id FOR UPDATE; {SelectLines} FOR UPDATE
        """;

    private const string Save = $"""
        DELETE FROM order_lines WHERE "Id" = ANY(@removed);
        UPDATE order_lines SET "ProductId" = product, "Quantity" = quantity, "Price" = price
            FROM unnest(@edited, @products, @quantities, @prices) AS sent(id, product, quantity, price) WHERE "Id" = id;
        INSERT INTO order_lines ("OrderId", "ProductId", "Quantity", "Price")
            SELECT @id, * FROM unnest(@newProducts, @newQuantities, @newPrices);
        UPDATE orders SET "Note" = @note, "Version" = "Version" + 1 WHERE "Id" = @id RETURNING "Id", "Note", "Version";
        {SelectLines}
        """;

    public static void Map(WebApplication app, string name, NpgsqlDataSource source) =>
        app.MapPatch($"/{name}/{{id}}", (int id, OrderPatch patch, HttpContext http) =>
            PatchAsync(source, id, patch, http)
        );

    private static async Task<IResult> PatchAsync(NpgsqlDataSource source, int id, OrderPatch patch, HttpContext http)
    {
        if (!patch.IsValid)
        {
            return Results.UnprocessableEntity();
        }

        var cancellation = http.RequestAborted;
        await using var connection = await source.OpenConnectionAsync(cancellation);
        await using var transaction = await connection.BeginTransactionAsync(cancellation);
        if (await ReadAsync(Lock, new { id }) is not { } order)
        {
            return Results.NotFound();
        }

        if (patch.Reconcile(order.Lines) is not { } changes)
        {
            return Results.UnprocessableEntity();
        }

        var stored = await ReadAsync(Save, ParametersOf(id, patch.Note ?? order.Note, changes));
        await transaction.CommitAsync(CancellationToken.None);
        return OrderPatch.Answer(stored, http.Response);

        async Task<Order?> ReadAsync(string sql, object parameters)
        {
            await using var results = await connection.QueryMultipleAsync(
                new CommandDefinition(sql, parameters, transaction, cancellationToken: cancellation)
            );
            var found = await results.ReadSingleOrDefaultAsync<Order>();
            found?.Lines = (await results.ReadAsync<OrderLine>()).AsList();
            return found;
        }
    }

    private static object ParametersOf(int id, string? note, LineChanges<OrderLine> changes) =>
        new
        {
            id,
            note,
            removed = changes.Removed.Select(line => line.Id).ToArray(),
            edited = changes.Edited.Select(line => line.Id).ToArray(),
            products = changes.Edited.Select(line => line.ProductId).ToArray(),
            quantities = changes.Edited.Select(line => line.Quantity).ToArray(),
            prices = changes.Edited.Select(line => line.Price).ToArray(),
            newProducts = changes.Added.Select(line => line.ProductId).ToArray(),
            newQuantities = changes.Added.Select(line => line.Quantity).ToArray(),
            newPrices = changes.Added.Select(line => line.Price).ToArray(),
        };
}
