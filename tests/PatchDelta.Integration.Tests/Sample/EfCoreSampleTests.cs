namespace PatchDelta.Tests;

[EfCoreOnly("It runs the EF Core sample.")]
[Trait("Speed", "Slow")]
public class EfCoreSampleTests
{
    [Fact]
    public async Task A_patch_is_stamped_and_writes_its_outbox_row_and_the_document_shows_only_the_dto()
    {
        await using var database = await TestDatabase.CreateAsync(Server.Sqlite);
        await using var app = await AppProcess.StartEfCoreSampleAsync(database);
        var before = await app.Client.AskAsync("/orders/1");

        var moved = await app.Client.AskAsync(
            "/orders/1",
            Requests.Body("{'shipTo':{'city':'Bergen'}}"),
            [$"If-Match: {before.ETag}"]
        );
        (await app.Client.AskAsync("/orders/1", Requests.Body("{'status':'Shipped'}"))).Is(200);
        var back = await app.Client.AskAsync("/orders/1", Requests.Body("{'status':'Placed'}"));

        Assert.NotEqual(before["updatedAt"], moved.Is(200)["updatedAt"]);
        Assert.Equal("/status invalid", back.Is(422).Violations);
        Assert.Equal(
            "Shipped|Bergen|Order 1 is Shipped.",
            await database.ReadAsync("SELECT Status, ShipTo_City, Text FROM Orders, Outbox")
        );
        var document = (await app.Client.AskAsync("/swagger/v1/swagger.json")).Is(200).Text;
        Assert.Contains("application/merge-patch+json", document);
        Assert.DoesNotContain("margin", document, StringComparison.OrdinalIgnoreCase);
    }
}
