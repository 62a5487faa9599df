namespace PatchDelta.Tests;

public class PreconditionTests
{
    [Theory]
    [InlineData("If-Match: {0}", 200)]
    [InlineData("If-Match: *", 200)]
    [InlineData("If-Match: \"old\", {0}", 200)]
    [InlineData("If-Match: W/{0}", 412)]
    [InlineData("If-Match: \"old\"", 412)]
    [InlineData("If-Match: unquoted", 412)]
    [InlineData("If-None-Match: *", 412)]
    [InlineData("If-None-Match: \"old\"", 200)]
    public async Task If_Match_compares_strongly(string header, int status)
    {
        await using var api = await Thing.StartAsync();
        header = header.Replace("{0}", (await api.GetAsync()).ETag, StringComparison.Ordinal);

        _ =
            status == 200
                ? await api.AcceptsAsync("{'qty':9}", header)
                : await api.RefusesAsync("{'qty':'bad'}", status, "precondition_failed", header);
    }

    [Theory]
    [OnEachServer]
    public async Task The_tag_and_the_version_move_with_each_change(Server server)
    {
        await using var api = await Thing.StartAsync(t => t.AllowAll().RequireIfMatch(), server: server);
        var first = await api.GetAsync();

        await api.RefusesAsync("{'qty':9}", 428, "precondition_required");
        var second = await api.AcceptsAsync("{'qty':9,'version':1}", $"If-Match: {first.ETag}");

        Assert.Equal(("2", second.ETag), (second["version"], (await api.GetAsync()).ETag));
        await api.RefusesAsync("{'qty':1}", 412, "precondition_failed", $"If-Match: {first.ETag}");
        await api.RefusesAsync("{'qty':'bad','version':1}", 409, "conflict", "If-Match: *");
        (await api.GetAsync($"If-None-Match: {first.ETag}")).Is(200);
        var unchanged = (await api.GetAsync($"If-None-Match: W/{second.ETag}")).Is(304);
        Assert.Equal(("", second.ETag), (unchanged.Text, unchanged.ETag));
    }

    [Fact]
    public async Task The_tag_says_nothing_of_hidden_members()
    {
        await using var api = await Thing.StartAsync();
        var before = (await api.GetAsync()).ETag;

        await api.Database.RunAsync("UPDATE things SET secret = 'other', pin = NULL");
        Assert.Equal(before, (await api.GetAsync()).ETag);

        await api.Database.RunAsync("UPDATE things SET name = 'oneU', surname = 'no'");
        Assert.NotEqual(before, (await api.GetAsync()).ETag);
    }

    [Theory]
    [InlineData("return=minimal", 204, "return=minimal")]
    [InlineData("wait=5, Return = \"Minimal\"; x=y", 204, "return=minimal")]
    [InlineData("return=representation", 200, "return=representation")]
    [InlineData("return=other", 200, null)]
    public async Task Prefer_chooses_the_body(string preference, int status, string? applied)
    {
        await using var api = await Thing.StartAsync();

        var answer = (await api.SendAsync("{'qty':9}", $"Prefer: {preference}")).Is(status);

        Assert.Equal(
            (applied, status == 204, (await api.GetAsync()).ETag),
            (answer.Header("Preference-Applied"), answer.Text.Length == 0, answer.ETag)
        );
    }

    [Fact]
    public async Task A_get_of_nothing_is_not_found()
    {
        await using var api = await Thing.StartAsync();

        Assert.Equal("not_found", (await api.Client.AskAsync("/things/404")).Is(404).Code);
    }

    [SqlStoreOnly("It runs the Dapper sample.")]
    [Trait("Speed", "Slow")]
    public sealed class OnSqlStore
    {
        [Fact]
        public async Task The_tag_is_the_same_in_every_process_culture_and_zone()
        {
            await using var database = await TestDatabase.CreateAsync(Server.Sqlite);
            await using var here = await AppProcess.StartSampleAsync(database, ("TZ", "UTC"));
            await using var there = await AppProcess.StartSampleAsync(
                database,
                ("TZ", "Asia/Tokyo"),
                ("LC_ALL", "de_DE.UTF-8")
            );

            foreach (var path in new[] { "/customers/1", "/products/1" })
            {
                Assert.Equal(
                    (await here.Client.AskAsync(path)).ETag ?? "none",
                    (await there.Client.AskAsync(path)).ETag
                );
            }
        }
    }
}
