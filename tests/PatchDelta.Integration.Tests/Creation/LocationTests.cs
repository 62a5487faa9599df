namespace PatchDelta.Tests.Creation;

[RunsOnce("The address is made from the request alone. It needs a real server, which decodes the path.")]
public class LocationTests
{
    [Fact]
    public async Task The_location_of_a_new_entity_names_its_key_whatever_characters_that_has()
    {
        await using var database = await TestDatabase.CreateAsync(
            Server.Sqlite,
            "CREATE TABLE tallies (name VARCHAR(20) PRIMARY KEY, note VARCHAR(20), total INT NOT NULL)"
        );
        await using var app = await AppProcess.StartCounterAsync(database, [("Store", "Sql")]);

        foreach (var key in new[] { "%2542", "a%252Fb", "a%2Fb", "50%25", "%C3%A5%20%3F" })
        {
            var created = (await app.Client.AskAsync($"/tallies/{key}?x=1", Requests.Body("{}"))).Is(201);
            Assert.Equal($"/tallies/{key}", created.Message.Headers.Location.OriginalString);
        }

        Assert.Equal("%42;50%;a%2Fb;a/b;å ?", await database.ReadAsync("SELECT name FROM tallies ORDER BY name"));
    }
}
