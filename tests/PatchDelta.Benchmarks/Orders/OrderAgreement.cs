using System.Net;
using System.Text.Json.Nodes;
using Dapper;
using Npgsql;

namespace PatchDelta.Benchmarks;

/// <summary>Stops the run unless a contender refuses, stores and answers what each of them must.</summary>
internal static class OrderAgreement
{
    private const string Stored = """
        SELECT json_build_object('id', "Id", 'note', "Note", 'version', "Version", 'lines', (
            SELECT json_agg(
                json_build_object('id', l."Id", 'orderId', "OrderId", 'productId', "ProductId", 'quantity', "Quantity", 'price', "Price")
                ORDER BY l."Id")
            FROM order_lines l WHERE "OrderId" = 1))::text
        FROM orders WHERE "Id" = 1
        """;

    public static async Task RequireAsync(NpgsqlDataSource source, Uri address, string contender, int lines)
    {
        await OrderShop.FillAsync(source, orders: 2, lines);
        using var http = new HttpClient(new SocketsHttpHandler { UseProxy = false }) { BaseAddress = address };
        var bodies = new OrderBodies(contender, id: 1, lines);

        await SendAsync(bodies.ForeignLine(), HttpStatusCode.UnprocessableEntity);
        await SendAsync(bodies.ThreeChanges(quantity: 0), HttpStatusCode.UnprocessableEntity);
        await SendAsync(bodies.ThreeChanges(quantity: 6), HttpStatusCode.OK);
        var answer = await SendAsync(bodies.ThreeChanges(quantity: 7), HttpStatusCode.OK);

        await using var connection = source.CreateConnection();
        RequireExpected("answered", answer);
        RequireExpected("stored", await connection.QuerySingleAsync<string>(Stored));

        async Task<string> SendAsync(Request request, HttpStatusCode status)
        {
            using var content = new ByteArrayContent(request.Body) { Headers = { ContentType = new(request.Type) } };
            using var response = await http.PatchAsync(request.Path, content);
            var body = await response.Content.ReadAsStringAsync();
            var lacksTag = response.IsSuccessStatusCode && response.Headers.ETag is null;
            return response.StatusCode != status || lacksTag
                ? throw new InvalidOperationException($"{contender} answered {response} {body}")
                : body;
        }

        void RequireExpected(string verb, string order)
        {
            if (!JsonNode.DeepEquals(JsonNode.Parse(order), Expected(lines)))
            {
                throw new InvalidOperationException($"{contender} {verb} {order}");
            }
        }
    }

    /// <summary>The first order after both patches. Its last line is the second that was added to the two orders' lines.</summary>
    private static JsonNode Expected(int lines)
    {
        string[] items =
        [
            Line(1, 1, 7),
            .. Enumerable.Range(2, lines - 2).Select(id => Line(id, id, 1)),
            Line((2 * lines) + 2, lines, 7),
        ];
        return JsonNode.Parse($$"""{"id":1,"note":"Ring twice","version":3,"lines":[{{string.Join(',', items)}}]}""");

        static string Line(int id, int product, int quantity) =>
            $$"""{"id":{{id}},"orderId":1,"productId":{{product}},"quantity":{{quantity}},"price":9.95}""";
    }
}
