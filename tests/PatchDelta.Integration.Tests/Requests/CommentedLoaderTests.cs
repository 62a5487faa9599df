namespace PatchDelta.Tests;

/// <summary>A comment before a loader's statement does not change how often that runs.</summary>
public class CommentedLoaderTests
{
    [Theory]
    [InlineData("-- Counts the visit.\n")]
    [InlineData("/* Counts\n the visit. */ ")]
    [InlineData("\n-- One.\r\n/* Two. */\n")]
    public async Task An_update_runs_once(string comment)
    {
        await using var api = await StartAsync(comment + "UPDATE things SET hits = hits + 1 WHERE id = 1 RETURNING *");

        await api.AcceptsAsync("{'qty':5}");

        Assert.Equal("1|5", await api.Database.ReadAsync("SELECT hits, qty FROM things"));
    }

    [Theory]
    [InlineData("-- Update the thing.\n")]
    [InlineData("/* Update the thing. */ ")]
    public async Task A_query_is_asked_again_under_the_lock(string comment)
    {
        await using var api = await StartAsync(comment + "SELECT * FROM things WHERE id = (SELECT nextval('runs'))");

        await api.RefusesAsync("{'qty':5}", 404, "not_found");
    }

    private static async Task<TestApi> StartAsync(string sql) =>
        await TestApi.StartAsync<Page>(
            await TestDatabase.CreateAsync(
                Server.PostgreSql,
                """
                CREATE SEQUENCE runs;
                CREATE TABLE things (id INTEGER PRIMARY KEY, hits INTEGER, qty INTEGER);
                INSERT INTO things VALUES (1, 0, 0);
                """
            ),
            page => page.Allow(p => p.Qty).Load(db => db.QueryAsync(sql))
        );

    [Table("things")]
    public record Page(int Id, int Hits, int Qty);
}
