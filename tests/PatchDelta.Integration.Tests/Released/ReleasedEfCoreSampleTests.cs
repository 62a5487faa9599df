using static PatchDelta.Tests.Released.ReleasedDatabase;

namespace PatchDelta.Tests.Released;

[EfCoreOnly("It runs the EF Core sample.")]
[Trait("Speed", "Slow")]
public class ReleasedEfCoreSampleTests
{
    [Fact]
    public async Task The_sample_serves_an_earlier_database_and_goes_on_patching_it()
    {
        await using var database = await RestoreAsync("orders-0.2", Server.Sqlite);
        await using var app = await AppProcess.StartEfCoreSampleAsync(database);

        var order = (await app.Client.AskAsync("/orders/1")).Is(200);
        var delivery = Requests.Body("{'status':'Delivered','shipTo':{'street':'Kaien 2'}}");
        (await app.Client.AskAsync("/orders/1", delivery, [$"If-Match: {order.ETag}"])).Is(200);

        AssertSameJson(
            """
            {"id":1,"note":"Ring twice – blå dør","status":"Shipped","shipTo":{"street":"Example Street 1","city":"Bergen"},
            "updatedAt":"2026-12-24T17:45:01.9367168+00:00"}
            """,
            order.Text
        );
        Assert.Equal(
            "Ring twice – blå dør|Delivered|Kaien 2|Bergen|12.5",
            await database.ReadAsync("SELECT Note, Status, ShipTo_Street, ShipTo_City, Margin FROM Orders")
        );
        AssertSameJson(
            """[{"id":1,"text":"Order 1 is Shipped."},{"id":2,"text":"Order 1 is Delivered."}]""",
            (await app.Client.AskAsync("/outbox")).Is(200).Text
        );
    }
}
