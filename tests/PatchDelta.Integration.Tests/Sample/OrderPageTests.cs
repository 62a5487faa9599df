namespace PatchDelta.Tests;

/// <summary>
/// The sample's order page in Chromium. Each expects the status and body of every PATCH, and then the page's fields with
/// their messages. The endpoint requires If-Match, so any status but 428 shows that it was sent.
/// </summary>
[SqlStoreOnly("It runs the Dapper sample.")]
[Trait("Speed", "Slow")]
public class OrderPageTests
{
    [Fact]
    public Task It_edits_adds_and_removes_and_sends_only_what_changed() =>
        RunAsync(
            "edit",
            """
            Example Pottery|1|10|2|60 Nothing has changed.
            200 {"supplier":"<b>Clay</b> & Co"}
            <b>Clay</b> & Co|1|10|2|60 Saved.
            200 {"lines":[{"id":1},{"id":2,"quantity":61}]}
            <b>Clay</b> & Co|1|10|2|61 Saved.
            200 {"lines":[{"id":2},{"productId":1,"quantity":5}]}
            <b>Clay</b> & Co|2|61|1|5 Saved.
            <b>Teapot</b> 0
            """,
            order: "<b>Clay</b> & Co|4",
            lines: "2|2|61;3|1|5",
            before: "UPDATE products SET name = '<b>Teapot</b>' WHERE id = 1"
        );

    [Fact]
    public Task It_shows_each_violation_beside_its_field() =>
        RunAsync(
            "violations",
            """
            422 {"lines":[{"id":1},{"id":2,"quantity":6000},{"productId":99,"quantity":12}]}
            Example Pottery|1|10|2|6000 (Enter 1 to 1000.)|99 (There is no such product.)|12 Not saved.
            422 {"supplier":"","lines":[{"id":2,"quantity":1.5},{"productId":1,"quantity":null}]}
            (Fill this in.)|2|1.5 (Must be a whole number.)|1| (Fill this in.) Not saved.
            """,
            order: "Example Pottery|1",
            lines: "1|1|10;2|2|60"
        );

    [Fact]
    public Task It_offers_to_reload_after_another_persons_change() =>
        RunAsync(
            "conflict",
            """
            200 {"lines":[{"id":1},{"id":2},{"productId":2,"quantity":7}]}
            Example Pottery|1|10|2|60|2|7 Saved.
            412 {"lines":[{"id":2}]}
            Example Pottery|2|60 Offers to reload.
            Example Pottery|1|10|2|60|2|7
            200 {"lines":[{"id":1,"quantity":11},{"id":2},{"id":3}]}
            Example Pottery|1|11|2|60|2|7 Saved.
            """,
            order: "Example Pottery|3",
            lines: "1|1|11;2|2|60;3|2|7"
        );

    private static async Task RunAsync(string scenario, string seen, string order, string lines, string before = "")
    {
        var chromium = ClientTests.RequireChromium();
        await using var database = await TestDatabase.CreateAsync(Server.Sqlite);
        await using var shop = await AppProcess.StartSampleAsync(database);
        await database.RunAsync(before);

        var printed = await ClientTests.RunNodeAsync(
            "order-page.mjs",
            $"{shop.Client.BaseAddress}",
            chromium,
            scenario
        );

        Assert.Equal(seen.Split('\n'), printed.Split('\n'));
        Assert.Equal(order, await database.ReadAsync("SELECT supplier, version FROM purchase_orders"));
        Assert.Equal(
            lines,
            await database.ReadAsync("SELECT id, product_id, quantity FROM purchase_lines ORDER BY id")
        );
        Assert.Equal("1|1", await database.ReadAsync("SELECT purchase_order_id, tag_id FROM purchase_order_tags"));
    }
}
