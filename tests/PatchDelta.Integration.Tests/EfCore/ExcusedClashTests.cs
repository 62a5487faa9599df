namespace PatchDelta.Tests.EfCore;

/// <summary>EF Core's own order lets an item take a unique value that a later one gives up.</summary>
public class ExcusedClashTests
{
    [Theory]
    [InlineData(Server.PostgreSql)]
    [InlineData(Server.MariaDb)]
    public async Task Such_an_item_does_not_hide_a_fault_that_is_no_clash(Server server)
    {
        await using var api = await Bookings.StartAsync(server);
        await api.SelectAsync("ALTER TABLE things ADD CONSTRAINT short_stay CHECK ([Nights] < 30)");

        var answer = await api.RefusesAsync(
            Batch.Body(
                "{'key':1,'patch':{'code':'c2'}},{'key':2,'patch':{'code':'free'}},{'key':3,'patch':{'nights':99}}"
            ),
            422,
            "validation_failed",
            Batch.Path
        );

        Assert.Matches(@"^/items/2/patch\S* invalid$", answer.Violations);
    }
}
