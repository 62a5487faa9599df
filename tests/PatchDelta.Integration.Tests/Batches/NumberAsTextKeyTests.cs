namespace PatchDelta.Tests;

/// <summary>A key that is a text in the entity and a number in the table.</summary>
public class NumberAsTextKeyTests
{
    [Theory]
    [OnEachServer(Except = [Server.SqlServer])]
    public async Task A_text_that_is_no_number_finds_no_row(Server server)
    {
        await using var api = await Batch.StartAsync<Post>(
            server,
            """
            CREATE TABLE things (id BIGINT PRIMARY KEY, qty INTEGER NOT NULL);
            INSERT INTO things VALUES (0, 0), (2, 0), (9007199254740992, 0), (9007199254740993, 0);
            """
        );

        foreach (var key in (string[])["2x", "x", "2,0", "NaN"])
        {
            (await api.Client.AskAsync($"/things/{key}")).Is(404);
            await api.RefusesAsync(Requests.Body("{'qty':9}"), 404, "not_found", $"/things/{key}");
            await api.TurnsAwayAsync(
                $"{{'key':'{key}','patch':{{'qty':9}}}}",
                404,
                "not_found",
                "/items/0/key not_found"
            );
        }

        await api.SavesAsync("{'key':'2','patch':{'qty':1}},{'key':'9007199254740993','patch':{'qty':2}}");
        Assert.Equal("0;1;0;2", await api.Database.ReadAsync("SELECT qty FROM things ORDER BY id"));
    }

    [Table("things")]
    public class Post
    {
        public string Id { get; set; } = "";

        public int Qty { get; set; }
    }
}
