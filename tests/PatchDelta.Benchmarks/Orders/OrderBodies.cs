using System.Text;

namespace PatchDelta.Benchmarks;

/// <summary>Requests for an order that <see cref="OrderShop.FillAsync"/> has given this many lines.</summary>
internal sealed class OrderBodies(string contender, int id, int lines)
{
    private IEnumerable<int> Products => Enumerable.Range(1, lines);

    /// <summary>
    /// The whole array, in which the first line gets this quantity and a new line stands for the last. So it removes
    /// the line that the request before it added, and the client need not learn that line's id.
    /// </summary>
    public Request ThreeChanges(int quantity) =>
        Whole([
            Stored(1, quantity),
            .. Products.Take(1..^1).Select(product => Stored(product, 1)),
            New(lines, quantity),
        ]);

    public Request AllChanged(int quantity) => Whole(Products.Select(product => Stored(product, quantity)));

    public Request AllAdded(int quantity) => Whole(Products.Select(product => New(product, quantity)));

    public Request AllRemoved() => Whole([]);

    /// <summary>The same three changes as a JSON Patch.</summary>
    public Request ThreeByKey(int quantity) =>
        Operations([
            Replace(1, quantity),
            $$"""{"op":"remove","path":"/lines/id={{IdOf(lines)}}"}""",
            $$"""{"op":"add","path":"/lines/-","value":{{New(lines, quantity)}}}""",
        ]);

    public Request EachFifthByKey(int quantity) =>
        Operations(Products.Where(product => product % 5 == 0).Select(product => Replace(product, quantity)));

    /// <summary>It names the first line of the next order.</summary>
    public Request ForeignLine() => Whole([Stored(lines + 1, 2)]);

    private static string New(int product, int quantity) =>
        $$"""{"productId":{{product}},"quantity":{{quantity}},"price":9.95}""";

    private int IdOf(int product) => ((id - 1) * lines) + product;

    private string Stored(int product, int quantity) =>
        $$"""{"id":{{IdOf(product)}},"productId":{{product}},"quantity":{{quantity}},"price":9.95}""";

    private string Replace(int product, int quantity) =>
        $$"""{"op":"replace","path":"/lines/id={{IdOf(product)}}/quantity","value":{{quantity}}}""";

    private Request Whole(IEnumerable<string> items) =>
        RequestOf("application/merge-patch+json", $$"""{"lines":[{{string.Join(',', items)}}]}""");

    private Request Operations(IEnumerable<string> operations) =>
        RequestOf("application/json-patch+json", $"[{string.Join(',', operations)}]");

    private Request RequestOf(string type, string body) =>
        new($"/{contender}/{id}", type, Encoding.UTF8.GetBytes(body));
}
