using Microsoft.Data.Sqlite;

namespace PatchDelta.Tests;

[RunsOnce("The page chooses its store.")]
[Trait("Speed", "Slow")]
public class IdentityGuideTests
{
    private const string Ada = "/users/1";

    [Fact]
    public async Task Forty_clients_that_count_up_at_once_under_If_Match_lose_nothing()
    {
        var page = new ManualPage("docs/guides/identity.md");
        var example = page.Examples.Single(code => code.Contains("RequireIfMatch", StringComparison.Ordinal));
        await using var database = await TestDatabase.CreateAsync(Server.Sqlite);
        await using var connection = new SqliteConnection(database.ConnectionString);
        await using var app = await GuideApp.StartAsync(page, example, connection);
        await database.RunAsync(
            page.Database + "UPDATE AspNetUsers SET PhoneNumber = '1000', PhoneNumberConfirmed = 1"
        );
        using var client = new HttpClient(new SocketsHttpHandler { UseProxy = false });
        client.BaseAddress = new Uri(app.Urls.Single());

        await Task.WhenAll(Enumerable.Range(0, 40).Select(_ => CountUpAsync(client)));

        Assert.Equal(
            "1040|0;1000|1",
            await database.ReadAsync("SELECT PhoneNumber, PhoneNumberConfirmed FROM AspNetUsers ORDER BY Id")
        );
        await app.StopAsync();
    }

    /// <summary>Reads again after a stale ETag, or after waiting too long for the row.</summary>
    private static async Task CountUpAsync(HttpClient client)
    {
        Answer answer;
        do
        {
            var read = (await client.AskAsync(Ada)).Is(200);
            var next = int.Parse(read.Json.GetProperty("phoneNumber").GetString(), null) + 1;
            answer = await client.AskAsync(
                Ada,
                Requests.Body($"{{'phoneNumber':'{next}'}}"),
                [$"If-Match: {read.ETag}"]
            );
        } while (answer.Status is 412 or 503);

        answer.Is(200);
    }
}
